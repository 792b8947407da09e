import t from 'tap';
import { EVENT_NAMES } from '#core/megamodule/intc/events';
import { benchTop } from '#test/bench-top';
import { runToStop, set, SWBP } from '#test/target';

const [NMIE, GIE, GEE, XEN] = [2, 1, 4, 8];
const UARTINT0 = 84;
const UART_BIT = 1 << (UARTINT0 - 64);

/** Every vector of this program ends on a breakpoint. */
function withVectors(body = 'spin: bnop .S1 spin, 5') {
  const source = `${body}\n.p2align 10\nvectors:\n.rept 16\n${SWBP}\n.space 28\n.endr`;
  const bench = benchTop({ source });
  const vectors = bench.target.symbols.resolve('vectors');
  set(bench.target, { ISTP: vectors });
  return { ...bench, vectorTaken: () => (runToStop(bench.target).pc - vectors) / 32 };
}

t.test('the registers lie and reset as the manual says', async (t) => {
  const { read } = benchTop();
  const words = (offset, count) =>
    Array.from({ length: count }, (_, i) => read(0x0180_0000 + offset + 4 * i));
  t.same(words(0x080, 4), [0xf, 0, 0, 0]);
  t.same(words(0x0c0, 4), Array(4).fill(0xffff_ffff));
  t.same(words(0x104, 3), [0x0706_0504, 0x0b0a_0908, 0x0f0e_0d0c]);
  t.same(words(0x140, 2), [0x0302_0100, 0x0706_0504]);
  t.same(
    [4, 14, 32, 41, 62, 78, 85, 96, 119, 127].map((event) => EVENT_NAMES[event]).join(' '),
    'TINTL0 IDMAINT1 VENCINT PSCINT ARINT1 GPIOBNK6 UARTINT1 INTERR SYS_CMPA EMC_BUSERR',
  );
});

t.test("flags latch masked events too, and the combiners' own bits are fixed", async (t) => {
  const { peek, write, raise } = benchTop();
  write('INTC.EVTMASK2', UART_BIT);
  raise(UARTINT0);
  t.same([peek('INTC.EVTFLAG2'), peek('INTC.MEVTFLAG2')], [UART_BIT, 0]);
  write('INTC.EVTCLR2', UART_BIT);
  t.equal(peek('INTC.EVTFLAG2'), 0);
  write('INTC.EVTSET0', 0xff);
  write('INTC.EVTMASK0', 0);
  write('INTC.EXPMASK0', 0);
  t.same(
    ['EVTFLAG0', 'EVTMASK0', 'EXPMASK0'].map((name) => peek(`INTC.${name}`)),
    [0xf0, 0xf, 0xf],
  );
  for (const event of [3, 128, 4.5]) t.throws(() => raise(event), { code: 'bad-value' });
});

t.test('a selected event reaches its vector, whatever its flag and mask hold', async (t) => {
  const { target, machine, write, raise, vectorTaken } = withVectors();
  const taken = [];
  machine.chip.on('interrupt', (each) => taken.push(each));
  raise(UARTINT0);
  write('INTC.EVTMASK2', -1);
  write('INTC.INTMUX2', UARTINT0 << 8);
  set(target, { IER: (1 << 9) | NMIE, TSR: GIE });
  raise(UARTINT0);
  t.equal(vectorTaken(), 9);
  t.same(taken, [{ number: 9, event: UARTINT0 }]);
});

t.test('a combiner interrupts once, until all of its flags are cleared', async (t) => {
  const { target, peek, write, raise } = benchTop();
  write('INTC.INTMUX3', 2 << 24);
  const interrupts = () => {
    const flagged = peek('IFR') >> 15;
    set(target, { IFR: 0 });
    return flagged;
  };
  raise(UARTINT0);
  raise(85);
  t.same([interrupts(), peek('INTC.INTXSTAT')], [1, 0]);
  write('INTC.EVTCLR2', UART_BIT);
  raise(UARTINT0);
  t.equal(interrupts(), 0);
  write('INTC.EVTMASK2', -1, 0);
  t.equal(interrupts(), 1, 'unmasking a set flag is an edge');
});

t.test('an event that EXPMASK lets through is an external exception', async (t) => {
  const { target, peek, write, raise, vectorTaken } = withVectors();
  set(target, { IER: NMIE, TSR: GEE | XEN });
  write('INTC.EXPMASK2', ~UART_BIT);
  raise(UARTINT0);
  t.same([vectorTaken(), peek('EFR'), peek('INTC.MEXPFLAG2')], [1, 1 << 30, UART_BIT]);
});

t.test('the first dropped interrupt is recorded, and reported if it was enabled', async (t) => {
  const { target, peek, write, raise, findings, signals } = benchTop();
  [5, 5, 6, 6].forEach(raise);
  t.same([peek('INTC.INTXSTAT'), signals.filter((event) => event === 96)], [0x0505_0001, [96]]);
  t.same(findings(), [], 'firmware that polls breaks no rule');
  write('INTC.INTXCLR', 1);
  write('INTC.INTDMASK', 1 << 5);
  set(target, { IER: 0x60 });
  raise(5);
  t.same([peek('INTC.INTXSTAT'), findings()], [0, []]);
  raise(6);
  t.same([peek('INTC.INTXSTAT'), findings()], [0x0606_0001, ['dropped-interrupt']]);
});

t.test('each gate is named in turn as the ones before it are opened', async (t) => {
  const { target, machine, write, raise, cycles, transition } = withVectors();
  const { intc } = machine.blocks;
  const gate = () => intc.explainPending().find(({ event }) => event === UARTINT0).gate;
  t.same(intc.explainPending(), []);
  write('INTC.EVTMASK2', -1);
  raise(UARTINT0);
  t.equal(gate(), 'not-selected');
  write('INTC.INTMUX2', 2);
  t.same(intc.explainPending(), [
    {
      event: 84,
      name: 'UARTINT0',
      route: { via: 'combiner', combiner: 2, interrupt: 8 },
      gate: 'EVTMASK',
      sentence: 'event 84 (UARTINT0) goes through EVT2 to INT8, but bit 20 of EVTMASK2 masks it',
    },
  ]);
  write('INTC.EVTMASK2', 0);
  t.equal(gate(), 'IER');
  set(target, { IER: 0x100 });
  t.equal(gate(), 'NMIE');
  set(target, { IER: 0x110 | NMIE });
  t.equal(gate(), 'GIE');
  cycles(2);
  set(target, { TSR: GIE });
  t.equal(gate(), 'delay-slots');
  cycles(4);
  t.equal(gate(), 'none');
  raise(4);
  t.equal(gate(), 'priority');
  set(target, { IFR: 0 });
  t.equal(gate(), 'no-edge');
  transition(39, 'Disable');
  t.equal(gate(), 'clock-off');
  transition(39, 'Enable');
  target.apply({ kind: 'local-reset', asserted: true });
  t.equal(gate(), 'reset');
});

t.test("a reset of the DSP's module clears the INTC, which then takes no event", async (t) => {
  const { peek, write, raise, transition } = benchTop();
  write('INTC.INTMUX1', 0);
  raise(40);
  transition(39, 'SyncReset');
  raise(42);
  t.same([peek('INTC.INTMUX1'), peek('INTC.EVTFLAG1')], [0x0706_0504, 0]);
});

t.test('user mode may read the INTC but not write it, and DMA may do neither', async (t) => {
  const { machine, read, write, signals, findings } = benchTop();
  machine.cpu.interrupts.setUserMode(0x40);
  write('INTC.INTMUX1', 0);
  t.same([read('INTC.INTMUX1'), signals], [0x0706_0504, [119]]);
  t.equal(machine.bus.read(0x0180_0104, 4, 'dma'), 0);
  t.same(findings(), ['protection-fault', 'bad-dma-address']);
});

t.test('a bus error stops the run, unless its event has a way to a handler', async (t) => {
  const store = 'stw .D1T1 A0, *A4\nspin: bnop .S1 spin, 5';
  const outcome = (address, registers, routing) => {
    const { target, configure, peek } = withVectors(store);
    set(target, { A4: address, ...registers });
    configure('INTC', routing);
    return [runToStop(target).reason, peek('EMC.BUSERR'), peek('INTC.EVTFLAG3') >>> 31];
  };
  const open = { IER: 0x10 | NMIE, TSR: GIE };
  const [stops, handled] = ['fault', 'software-breakpoint'];
  t.same(outcome(0x7000_0000, {}, {}), [stops, 0x4000_0001, 1]);
  t.same(outcome(0x01f0_0000, open, { INTMUX1: 127 }), [handled, 0x8000_0001, 1]);
  t.equal(outcome(0, { IER: NMIE, TSR: GIE }, { INTMUX1: 127 })[0], stops);
  t.equal(outcome(0, open, { INTMUX1: 3 })[0], handled);
  t.equal(outcome(0, open, { INTMUX1: 3, EVTMASK3: -1 })[0], stops);
  t.equal(outcome(0, { IER: NMIE, TSR: GEE | XEN }, { EXPMASK3: 0 })[0], handled);
  t.equal(outcome(0, { IER: NMIE, TSR: GEE | XEN }, {})[0], stops);
});

t.test('with MEGPD, IDLE puts the megamodule to sleep until an enabled interrupt', async (t) => {
  const { target, write, raise, cycles, vectorTaken } = withVectors('idle');
  write('PDC.PDCCMD', 0x0001_5555);
  set(target, { IER: 0x20 | NMIE, TSR: GIE });
  raise(4);
  t.equal(cycles(100), 'idle');
  raise(5);
  t.equal(vectorTaken(), 5);
});
