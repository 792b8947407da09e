/** Drives the I2C controller as firmware would, for tests of it and of the parts on its bus. */
import { board } from '#test/soc';

export const [STT, STP, MST, TRX, RM, DLB, IRS] = [13, 11, 10, 9, 7, 6, 5].map((bit) => 1 << bit);
export const [NACK, ARDY, RRDY, XRDY, SCD, BB] = [1, 2, 3, 4, 5, 12].map((bit) => 1 << bit);
export const [SWITCHES, LEDS, EEPROM] = [0x38, 0x39, 0x50];
/** SCL's period at 594 MHz: 22 cycles of the CPU to one of the module, times 14 * (10 + 10). */
export const BIT = 22 * 280;

/** A board with I2C at 96 kHz. Like the EVM's library, it never waits for a transfer to end. */
export function evm(options) {
  const rig = board(options);
  const { put, peek, wait, bus, target } = rig;
  for (const [name, value] of Object.entries({ ICPSC: 13, ICCLKL: 5, ICCLKH: 5, ICMDR: IRS }))
    put(`I2C.${name}`, value);
  const status = () => peek('I2C.ICSTR');
  const load = (name) => bus.load32(target.register(name).address);
  const until = (flag) => {
    for (let bits = 0; bits < 50 && !(status() & flag); bits++) wait(BIT);
    if (!(status() & flag)) throw new Error(`ICSTR stays at ${status().toString(16)}`);
  };
  const start = (address, count, mode) => {
    put('I2C.ICCNT', count);
    put('I2C.ICSAR', address);
    put('I2C.ICMDR', STT | MST | IRS | mode);
  };
  const stop = () => put('I2C.ICMDR', peek('I2C.ICMDR') | STP);
  const write = (address, ...bytes) => {
    start(address, bytes.length, TRX);
    for (const byte of bytes) (put('I2C.ICDXR', byte), until(XRDY));
    stop();
  };
  const read = (address, count) => {
    start(address, count, 0);
    const bytes = Array.from({ length: count }, () => (until(RRDY), load('I2C.ICDRR')));
    stop();
    return bytes;
  };
  return { ...rig, status, load, until, start, stop, write, read };
}
