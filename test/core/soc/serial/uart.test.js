import t from 'tap';
import { MAX_QUEUED_INPUT } from '#core/soc/serial/uart/receiver';
import { benchTop } from '#test/bench-top';
import { dm643x } from '#test/cli';
import { firmwarePath } from '#test/firmware';
import { startCommand } from '#test/server';
import { targetWith } from '#test/target';

/** Ten bits of sixteen clocks, with a divisor of 2. */
const CHARACTER = 320;
const SET_UP = { DLL: 2, LCR: 3, FCR: 1, PWREMU_MGMT: 0x6001 };
const ECHO = firmwarePath('echo-O2');

function uart(settings) {
  const bench = benchTop();
  bench.configure('UART0', { ...SET_UP, ...settings });
  return {
    ...bench,
    send: (text) => bench.write('UART0.THR', ...Buffer.from(text)),
    feed: (text) => bench.target.apply({ kind: 'uart', uart: 0, bytes: Buffer.from(text) }),
    take() {
      let text = '';
      while (bench.read('UART0.LSR') & 1) text += String.fromCharCode(bench.read('UART0.RBR'));
      return text;
    },
  };
}

t.test('the registers lie and reset as the manual says', async (t) => {
  const { read, write } = benchTop();
  const at = (offset) => read(0x01c2_0400 + offset);
  t.same([0x04, 0x08, 0x14, 0x28, 0x2c, 0x30].map(at), [0, 1, 0x60, 0x0101, 4, 2]);
  write('UART1.LCR', 0x80);
  write('UART1.THR', 0x34);
  write('UART1.IER', 0x12);
  t.same([0x00, 0x04, 0x20, 0x24].map(at), [0x34, 0x12, 0x34, 0x12], 'DLAB shows the divisor');
  write('UART1.LCR', 0);
  t.equal(at(0x04), 0);
});

t.test('bytes leave at the pace of the divisor and the frame', async (t) => {
  for (const [LCR, bits] of [
    [0x03, 10],
    [0x0f, 12],
    [0x02, 9],
  ]) {
    const { target, send, ticks, read, findings } = uart({ LCR });
    const after = (count) => (ticks(count), [target.printed, read('UART0.LSR')]);
    send('ab');
    t.same(
      [after(32 * bits), after(2), after(32 * bits)],
      [
        ['', 0],
        ['a', 0x20],
        ['ab', 0x60],
      ],
    );
    t.same(findings(), []);
  }
});

t.test('each step left out of the set-up is named', async (t) => {
  const steps = [
    [{ DLL: 0 }, 'DLH and DLL'],
    [{ LCR: 0 }, 'LCR.WLS'],
    [{ PWREMU_MGMT: 0 }, 'UTRST'],
    [{}, 'UR0DBK', 'PINMUX1', 0],
    [{}, 'UR0DAT', 'VDD3P3V_PWDN', 1 << 10],
  ];
  for (const [settings, fix, name, value] of steps) {
    const { target, write, send, ticks, lastFinding } = uart(settings);
    if (name) write(`SYSTEM.${name}`, value);
    send('a');
    ticks(2 * CHARACTER);
    t.match(lastFinding(), fix);
    t.not(target.printed, 'a');
  }
});

t.test('the seventeenth byte of a burst is lost, and reported', async (t) => {
  const { target, send, ticks, findings } = uart();
  send('0123456789abcdefg');
  ticks(20 * CHARACTER);
  t.same([target.printed, findings()], ['0123456789abcdef', ['uart-overrun']]);
});

t.test('input comes at the pace of the line, and waits while the FIFO is full', async (t) => {
  const { feed, take, ticks, peek } = uart();
  feed('abc0123456789abcdefXYZ');
  ticks(4 * CHARACTER - 1);
  t.equal(take(), 'abc');
  ticks(40 * CHARACTER);
  t.same([peek('UART0.LSR'), take()], [0x61, '0123456789abcdef']);
  ticks(3 * CHARACTER);
  t.equal(take(), 'XYZ');
});

t.test('the trigger level, the time-out and an empty THR each interrupt', async (t) => {
  const { feed, send, take, read, write, ticks, signals } = uart({ FCR: 0x41, IER: 1 });
  const state = () => [read('UART0.IIR'), signals.splice(0)];
  feed('abcde');
  ticks(3 * CHARACTER);
  t.same(state(), [0xc1, []]);
  ticks(CHARACTER);
  t.same([state(), take()], [[0xc4, [84]], 'abcd']);
  ticks(5 * CHARACTER - 1);
  t.same(state(), [0xc1, []]);
  ticks(1);
  t.same([state(), take()], [[0xcc, [84]], 'e']);
  write('UART0.IER', 2);
  t.same(
    [state(), state()],
    [
      [0xc2, [84]],
      [0xc1, []],
    ],
  );
  send('ab');
  ticks(2 * CHARACTER);
  t.same(state(), [0xc2, [84]]);
});

t.test('in loop mode bytes come back instead of leaving, and can overrun', async (t) => {
  const { target, send, take, read, ticks } = uart({ FCR: 0, MCR: 0x12, IER: 5 });
  for (const byte of 'ab') {
    send(byte);
    ticks(2 * CHARACTER);
  }
  t.same(
    ['IIR', 'LSR', 'IIR', 'MSR'].map((name) => read(`UART0.${name}`)),
    [6, 0x63, 4, 0x10],
  );
  t.same([take(), target.printed], ['b', '']);
});

t.test('a gated UART keeps its bytes, and one in reset loses them', async (t) => {
  const { target, send, ticks, transition, peek } = uart();
  send('abc');
  transition(19, 'Disable');
  ticks(5 * CHARACTER);
  t.equal(target.printed, '');
  transition(19, 'Enable');
  ticks(CHARACTER + 2);
  transition(19, 'SyncReset');
  transition(19, 'Enable');
  ticks(5 * CHARACTER);
  t.same([target.printed, peek('UART0.LSR'), peek('UART0.DLL')], ['a', 0x60, 0]);
});

t.test('input for a missing UART, or beyond the limit, is refused', async (t) => {
  const target = targetWith(undefined, { device: 'dm6433' });
  const write = (uart, length) =>
    target.apply({ kind: 'uart', uart, bytes: new Uint8Array(length) });
  t.throws(() => write(1, 1), { code: 'bad-value', message: /DM6433 has no UART1/ });
  t.equal(target.peek(0x01c2_0400, 4).length, 0);
  write(0, MAX_QUEUED_INPUT);
  t.throws(() => write(0, 1), { code: 'limit' });
});

t.test('`run` prints all of UART0 and none of UART1, however the program ends', async (t) => {
  const [exit, fault, asleep] = await Promise.all(
    ['x', 'f', 't'].map((input) => dm643x(['run', ECHO], { input })),
  );
  t.same(exit, { status: 0, stdout: 'sixteen bytes...', stderr: '' });
  t.same([fault.status, fault.stdout], [139, 'last words']);
  t.same([asleep.status, asleep.stdout], [124, 'good night'], 'a timer alone cannot wake it');
});

t.test('standard input reaches a program that polls, with nothing lost', async (t) => {
  const text = `${Array.from({ length: 100 }, (_, i) => i).join(' ')}.`;
  const result = await dm643x(['run', '--strict', ECHO], { input: `p${text}` });
  t.same(result, { status: 0, stdout: text, stderr: '' });
});

t.test('a program in IDLE waits for standard input for as long as that is open', async (t) => {
  for (const [last, status] of [
    ['two.', 0],
    ['two', 124],
  ]) {
    const run = startCommand(t, ['run', '--strict', ECHO]);
    run.child.stdin.write('ione ');
    await run.until('stdout', /one /);
    run.child.stdin.end(last);
    t.same([await run.exited, run.stdout], [status, `>one ${last}`]);
  }
});
