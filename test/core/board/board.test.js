import t from 'tap';
import { board } from '#test/soc';
import { BIT, EEPROM, evm, LEDS, NACK, SWITCHES } from './i2c-rig.js';

const MS = 594_000;
const CS2 = 0x4200_0000;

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
