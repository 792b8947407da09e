import t from 'tap';
import { assemble } from '#test/assemble';
import { board, SPIN, store } from '#test/soc';
import { runToStop, SWBP } from '#test/target';

const [STT, STP, MST, TRX, RM, DLB, IRS] = [13, 11, 10, 9, 7, 6, 5].map((bit) => 1 << bit);
const [NACK, ARDY, RRDY, XRDY, SCD, BB] = [1, 2, 3, 4, 5, 12].map((bit) => 1 << bit);
const [SWITCHES, LEDS, EEPROM] = [0x38, 0x39, 0x50];
const I2CINT = 83;
/** SCL's period at 594 MHz: 22 cycles of the CPU to one of the module, times 14 * (10 + 10). */
const BIT = 22 * 280;
const MS = 594_000;
const CS2 = 0x4200_0000;

/** A board with I2C at 96 kHz. Like the EVM's library, it never waits for a transfer to end. */
function evm(options) {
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

t.test('the LEDs outlast a warm reset, and the switches a loss of power', async (t) => {
  const { write, wait, apply, target } = evm();
  write(LEDS, 0);
  wait(20 * BIT);
  apply({ kind: 'switch', name: 'sw7', on: true });
  apply({ kind: 'reset', type: 'warm' });
  t.same(target.machine.blocks.board.leds, [true, true, true, true]);
  apply({ kind: 'reset', type: 'power-on' });
  t.match(target.machine.blocks.board.status(), {
    leds: Array(4).fill(false),
    switches: { sw7: true },
  });
});

t.test('a switch that moves raises GPIO4 until it is read or moved back', async (t) => {
  const { apply, read, peek } = evm();
  const pending = () => (peek('GPIO.IN_DATA01') >> 4) & 1;
  for (const on of [true, false, true]) {
    apply({ kind: 'switch', name: 'dip0', on });
    t.equal(pending(), Number(on));
  }
  t.same([read(SWITCHES, 1), pending()], [[0xef], 0]);
});

t.test('an EEPROM write wraps in its page, and the part is deaf until it is done', async (t) => {
  const { write, read, wait, start, until, stop } = evm();
  write(EEPROM, 0x01, 0x3f, 0xaa, 0xbb);
  start(EEPROM, 1, 0);
  until(NACK);
  stop();
  wait(5 * MS);
  write(EEPROM, 0x01, 0x3f);
  t.same(read(EEPROM, 2), [0xaa, 0xff]);
  write(EEPROM, 0x01, 0x00);
  t.same(read(EEPROM, 1), [0xbb]);
});

t.test('an empty CS2 is named once', async (t) => {
  const { findings, bus } = evm({ cs2: 'none' });
  t.same([bus.load32(CS2), bus.load32(CS2 + 4)], [0, 0]);
  t.same(
    findings().map((text) => /^([\w-]+).*(CS2)/.exec(text).slice(1).join()),
    ['absent-part,CS2'],
  );
});

t.test('the loopback plug gives UART0 its own bytes, and the console none', async (t) => {
  const { put, peek, wait, target } = board({ uartLoopback: true });
  for (const [name, value] of Object.entries({ DLL: 14, LCR: 3, PWREMU_MGMT: 0x6001, THR: 0x5a }))
    put(`UART0.${name}`, value);
  wait(MS / 10);
  t.same([peek('UART0.LSR') & 1, peek('UART0.RBR'), target.printed], [1, 0x5a, '']);
});

function nor(flash, source = SPIN) {
  const rig = board({ cs2: 'nor', flash }, source);
  const send = (...pairs) => pairs.forEach(([at, byte]) => rig.bus.store8(CS2 + at, byte));
  const command = (...pairs) => send([0xaaa, 0xaa], [0x555, 0x55], ...pairs);
  return { ...rig, send, command, at: (offset) => rig.bus.load8(CS2 + offset) };
}

t.test('the NOR gives its identity and its CFI tables until it is reset', async (t) => {
  const { send, command, at, findings } = nor(Uint8Array.of(9));
  t.equal(at(0), 9);
  command([0xaaa, 0x90]);
  t.same([0, 2, 0x1c, 0x1e].map(at), [0x01, 0x7e, 0x22, 0x01]);
  send([0, 0xf0], [0xaa, 0x98]);
  t.equal(String.fromCharCode(...[0x20, 0x22, 0x24].map(at)), 'QRY');
  t.equal(256 * (at(0x5e) + 256 * at(0x60)), 128 * 1024);
  send([0, 0xf0]);
  t.same([at(0), at(1), findings()], [9, 0xff, []]);
});

t.test('the NOR shows its status while it programs or erases', async (t) => {
  const { send, command, at, wait, findings, apply } = nor();
  command([0xaaa, 0xa0], [0x2_0001, 0x12]);
  t.same([at(0x2_0001), at(0x2_0001)], [0xc0, 0x80]);
  wait(MS);
  command([5, 0x25], [5, 1], [5, 0x34], [6, 0x56], [5, 0x29]);
  wait(MS);
  command([0xaaa, 0x20], [0, 0xa0], [7, 0x78]);
  wait(MS);
  send([0, 0x90], [0, 0]);
  apply({ kind: 'reset', type: 'power-on' });
  t.same([0x2_0001, 5, 6, 7].map(at), [0x12, 0x34, 0x56, 0x78]);
  command([0xaaa, 0x80]);
  command([0x3_ffff, 0x30]);
  t.equal(at(0x2_0001) & 0x80, 0);
  wait(MS);
  t.same([at(0x2_0001), at(5), findings()], [0xff, 0x34, []]);
});

t.test('misuse of the NOR changes no more than on the part, and is named', async (t) => {
  const { bus, send, command, at, wait, findings } = nor(Uint8Array.of(0x0f));
  bus.store32(CS2, 0);
  command([0xaaa, 0xa0], [0, 0xf1]);
  send([0xaaa, 0xaa]);
  wait(MS);
  t.same([at(0), at(1)], [0x01, 0xff]);
  t.match(findings(), [/flash is not RAM/, /first erase/, /^flash-busy/]);
});

t.test('code runs from the NOR, but not while the NOR is busy', async (t) => {
  const { bytes } = assemble(`${store(0x1080_1000, 77)}\n${SWBP}`, CS2).segments[0];
  const { target, apply, bus, command, findings } = nor(bytes);
  apply({ kind: 'reset', type: 'warm' });
  t.match(runToStop(target), { reason: 'software-breakpoint' });
  t.equal(bus.load32(0x1080_1000), 77);
  apply({ kind: 'register', name: 'PC', value: CS2 });
  command([0xaaa, 0xa0], [0x1000, 0]);
  target.resume();
  target.advance(1);
  t.match(findings(), [/^flash-busy: code at 0x42000000/]);
});
