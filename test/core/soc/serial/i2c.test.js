import t from 'tap';
import {
  ARDY,
  BB,
  BIT,
  DLB,
  EEPROM,
  evm,
  IRS,
  LEDS,
  NACK,
  RM,
  RRDY,
  SCD,
  STP,
  TRX,
} from '../../board/i2c-rig.js';

const I2CINT = 83;

t.test('a one-byte write takes twenty periods of SCL, and ends with SCD', async (t) => {
  const { put, peek, start, wait, status, target, findings } = evm();
  put('I2C.ICDXR', 0xfe);
  start(LEDS, 1, TRX | STP);
  wait(19 * BIT - 100);
  t.same([status() & (BB | SCD), target.machine.blocks.board.leds[0]], [BB, false]);
  wait(200);
  t.same([status() & (BB | SCD), target.machine.blocks.board.leds[0]], [BB, true]);
  wait(BIT);
  t.same([status() & (BB | SCD), peek('I2C.ICMDR')], [SCD, TRX | IRS]);
  t.same(findings(), []);
});

t.test('a transfer that starts while the last is on the wires loses nothing', async (t) => {
  const { write, read, chip } = evm();
  const seen = [];
  chip.on('leds', ({ leds }) => seen.push(leds.map(Number).join('')));
  for (const byte of [0x0e, 0xfe, 0x06]) write(LEDS, byte);
  t.same(read(LEDS, 1), [0x06]);
  t.same(seen, ['1000', '1001']);
});

t.test('flags interrupt in order of priority, and ICIVR clears only some', async (t) => {
  const { put, load, start, until, heard, status, stop, findings } = evm();
  put('I2C.ICIMR', NACK | ARDY | SCD);
  start(0x21, 1, TRX);
  until(NACK);
  t.same(heard.signal, [I2CINT]);
  t.same([load('I2C.ICIVR'), load('I2C.ICIVR'), load('I2C.ICIVR')], [2, 3, 3]);
  t.same([heard.signal.length, status() & BB], [2, BB]);
  put('I2C.ICSTR', ARDY);
  stop();
  until(SCD);
  t.same([heard.signal.length, load('I2C.ICIVR'), load('I2C.ICIVR')], [3, 6, 0]);
  t.match(findings(), [/^absent-part: I2C write to 0x21/]);
});

t.test('the receiver holds the bus until its byte is taken', async (t) => {
  const { start, wait, load, until, status } = evm({ eeprom: Uint8Array.of(1, 2, 3) });
  start(EEPROM, 3, STP);
  wait(100 * BIT);
  t.equal(status() & (BB | 0x800), BB | 0x800);
  t.same(
    [0, 1, 2].map(() => (until(RRDY), load('I2C.ICDRR'))),
    [1, 2, 3],
  );
});

t.test('repeat mode ignores the count, and digital loopback needs no part', async (t) => {
  const { start, put, until, stop, load, findings } = evm();
  start(0x21, 1, TRX | RM | DLB);
  for (const byte of [7, 8]) {
    put('I2C.ICDXR', byte);
    until(ARDY);
    t.equal(load('I2C.ICDRR'), byte);
  }
  stop();
  until(SCD);
  t.same(findings(), []);
});

t.test('a transfer stands still with its clock, and goes on from a saved state', async (t) => {
  const { put, start, wait, apply, target } = evm();
  const lit = () => target.machine.blocks.board.leds[3];
  put('I2C.ICDXR', 0xf7);
  start(LEDS, 1, TRX | STP);
  apply({ kind: 'psc-transition', module: 18, state: 'Disable' });
  wait(40 * BIT);
  t.notOk(lit());
  apply({ kind: 'psc-transition', module: 18, state: 'Enable' });
  const saved = target.save();
  for (let i = 0; i < 2; i++) {
    t.notOk(lit());
    wait(20 * BIT);
    t.ok(lit());
    target.restore(saved);
  }
});
