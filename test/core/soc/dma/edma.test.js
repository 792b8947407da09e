import fc from 'fast-check';
import t from 'tap';
import { explainStop } from '#core/evidence/report';
import {
  AB,
  CC,
  DAM,
  dmaBoard,
  EARLY,
  ITCCHEN,
  ITCINTEN,
  paramAt,
  paramWords,
  SAM,
  STATIC,
  tcc,
  TCCHEN,
  TCINTEN,
} from '#test/edma';
import { get, runToStop, set, SWBP } from '#test/target';

const [SRC, DST] = [0x8000_0000, 0x8010_0000];
const L2 = 0x1081_0000;
const [GINT, INT0, INT1, ERRINT, TC0_ERRINT] = [34, 35, 36, 37, 38];
const NULL_SET = [0, 0, 0, 0, 0, 0xffff, 0, 0];
const UART0 = 0x01c2_0000;

function lettered(...parameters) {
  const it = dmaBoard(...parameters);
  it.write(SRC, 'abcdefghijklmnopqrstuvwxyz');
  it.write(DST, '.'.repeat(16));
  return it;
}

t.test('a transfer takes time, then reports completion and leaves a null set', async (t) => {
  const { program, trigger, wait, text, peek, put, heard, words, codes } = lettered();
  t.same(words(CC, 2), [0x4001_5300, 0x0022_3445]);
  program(40, { opt: TCINTEN | tcc(35), src: SRC, dst: DST, a: 8000 });
  put('EDMA3CC.IESRH', 1 << 3);
  trigger(40);
  // Eight bytes in each tick of SYSCLK2 is three CPU cycles.
  wait(2900);
  t.same([text(DST, 4), peek('EDMA3CC.IPRH'), peek('EDMA3CC.CCSTAT')], ['....', 0, 0x110]);
  t.equal(peek('EDMA3TC0.SASRC'), SRC);
  wait(200);
  t.same([text(DST, 4), peek('EDMA3CC.IPRH'), peek('EDMA3CC.CCSTAT')], ['abcd', 8, 0]);
  t.same([heard.signal, words(paramAt(40), 8), codes()], [[GINT], NULL_SET, []]);
});

t.test('both sync modes move the arrays that three nested loops would', async (t) => {
  const { program, trigger, wait, write, target, peek, put } = dmaBoard();
  const SIZE = 0x6000;
  const source = Uint8Array.from({ length: SIZE }, (_, i) => 1 + (i % 251));
  write(SRC, source);
  const count = fc.integer({ min: 1, max: 4 });
  const index = fc.integer({ min: -600, max: 600 });
  const shape = fc.record({
    ab: fc.boolean(),
    a: fc.integer({ min: 1, max: 300 }),
    b: count,
    c: count,
    bidx: fc.tuple(index, index),
    cidx: fc.tuple(index, index),
  });
  const property = fc.property(shape, ({ ab, a, b, c, bidx, cidx }) => {
    const expected = new Uint8Array(SIZE);
    write(L2, expected);
    // In A-sync, CIDX counts from a frame's last array.
    const at = (end, array, frame) =>
      SIZE / 2 + array * bidx[end] + frame * (cidx[end] + (ab ? 0 : (b - 1) * bidx[end]));
    for (let frame = 0; frame < c; frame++)
      for (let array = 0; array < b; array++)
        expected.set(source.subarray(at(0, array, frame)).subarray(0, a), at(1, array, frame));
    put('EDMA3CC.ICR', 1);
    const opt = (ab ? AB : 0) | TCINTEN;
    program(3, { opt, src: SRC + SIZE / 2, dst: L2 + SIZE / 2, a, b, c, reload: b, bidx, cidx });
    for (let left = ab ? c : b * c; left > 0; left--) {
      if (peek('EDMA3CC.IPR')) return false;
      trigger(3);
      wait(600);
    }
    return peek('EDMA3CC.IPR') === 1 && Buffer.from(target.peek(L2, SIZE)).equals(expected);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 80 }));
});

t.test('linked sets alternate, and a static set is used again as it is', async (t) => {
  const { program, trigger, wait, text, words } = lettered();
  const ping = { src: SRC, dst: DST, a: 2, link: 0x4000 + 32 * 65 };
  const pong = { src: SRC + 2, dst: DST, a: 2, link: 32 * 64 };
  const fixed = { opt: STATIC, src: SRC + 9, dst: DST, a: 2, b: 3, bidx: [2, 2] };
  for (const [set, fields] of [
    [0, ping],
    [64, ping],
    [65, pong],
    [1, fixed],
  ])
    program(set, fields);
  const seen = [0, 0, 0, 1, 0, 1].map((channel) => (trigger(channel), wait(100), text(DST, 3)));
  t.same(seen, ['ab.', 'cd.', 'ab.', 'jk.', 'cd.', 'jk.']);
  t.same(words(paramAt(1), 8), paramWords(fixed));
});

t.test(
  'a channel chains to itself between arrays, and a dummy set passes a chain on',
  async (t) => {
    const { program, trigger, wait, text, peek, codes } = lettered();
    program(5, { opt: ITCCHEN | tcc(5), src: SRC, dst: DST, a: 1, b: 3, bidx: [2, 1] });
    program(6, { opt: TCCHEN | tcc(33), src: 0, dst: 0, a: 0 });
    program(33, { opt: ITCINTEN | tcc(9), src: SRC + 25, dst: DST + 4, a: 1, b: 2 });
    trigger(5);
    trigger(6);
    wait(1000);
    t.same([text(DST, 6), peek('EDMA3CC.IPR'), codes()], ['ace.z.', 1 << 9, []]);
  },
);

t.test('early completion comes before the data', async (t) => {
  const { program, trigger, text, peek } = lettered();
  program(0, { opt: EARLY | TCINTEN, src: SRC, dst: DST, a: 4 });
  trigger(0);
  t.same([peek('EDMA3CC.IPR'), text(DST, 1)], [1, '.']);
});

t.test('QDMA starts on its trigger word, and follows links as far as a static set', async (t) => {
  const { program, put, wait, text, peek, codes } = lettered();
  put('EDMA3CC.QCHMAP2', (70 << 5) | (7 << 2));
  program(70, { src: SRC, dst: DST + 8, a: 2 });
  put('EDMA3CC.QEESR', 1 << 2);
  program(71, { opt: STATIC | TCINTEN | tcc(1), src: SRC + 4, dst: DST + 2, a: 2 });
  program(70, { src: SRC, dst: DST, a: 2, link: 0x4000 + 32 * 71 });
  wait(300);
  program(70, { src: SRC + 8, dst: DST + 4, a: 2 });
  wait(300);
  t.same([text(DST, 10), peek('EDMA3CC.IPR'), codes()], ['abefij....', 2, []]);
  program(70, { src: 0, dst: 0, a: 0, b: 0, c: 0 });
  t.same([peek('EDMA3CC.QEMR'), peek('EDMA3CC.QSER'), codes()], [4, 4, ['dma-null-set']]);
});

t.test('a shadow region sees, starts and hears of only its own channels', async (t) => {
  const { bus, program, put, wait, text, heard, words } = lettered();
  const [region0, region1] = [CC + 0x2000, CC + 0x2200];
  put('EDMA3CC.DRAE0', 0b001);
  put('EDMA3CC.DRAE1', 0b110);
  for (const n of [0, 1, 2])
    program(n, { opt: TCINTEN | tcc(n), src: SRC + n, dst: DST + n, a: 1 });
  bus.store32(region1 + 0x60, -1);
  bus.store32(region1 + 0x10, 0b111);
  wait(300);
  t.same([text(DST, 3), heard.signal], ['.bc', [GINT, INT1]], 'one pulse for two completions');
  bus.store32(region0 + 0x70, -1);
  t.same([words(region0 + 0x68, 1), words(region1 + 0x68, 1)], [[0], [0b110]]);
  bus.store32(region1 + 0x70, 0b010);
  for (const region of [region0, region1]) bus.store32(region + 0x78, 1);
  t.same(heard.signal.splice(0).slice(2), [INT1], 'IEVAL pulses again while a bit is left');
  bus.store32(region0 + 0x60, 1);
  bus.store32(region0 + 0x10, 1);
  wait(300);
  t.same(heard.signal, [INT0]);
});

t.test('a null set blocks its channel, whose later triggers are then missed', async (t) => {
  const { program, trigger, wait, put, peek, text, heard, findings } = lettered();
  trigger(4);
  t.same([peek('EDMA3CC.EMR'), peek('EDMA3CC.SER'), heard.signal], [16, 16, [ERRINT]]);
  put('EDMA3CC.EMCR', 16);
  program(4, { src: SRC, dst: DST, a: 1 });
  trigger(4);
  wait(200);
  t.same([text(DST, 1), peek('EDMA3CC.ESR'), peek('EDMA3CC.EMR')], ['.', 16, 0]);
  trigger(4);
  put('EDMA3CC.EEVAL', 1);
  t.same([peek('EDMA3CC.EMR'), heard.signal], [16, [ERRINT, ERRINT, ERRINT]]);
  put('EDMA3CC.SECR', 16);
  wait(200);
  t.equal(text(DST, 1), 'a');
  t.match(findings(), [
    /^dma-null-set: EDMA3 channel 4 .* set 4/,
    /^dma-missed-event: .*channel 4/,
  ]);
});

t.test('queues work side by side, each in order, and record how full they were', async (t) => {
  const { program, put, wait, peek, text } = lettered();
  put('EDMA3CC.DMAQNUM1', 2);
  put('EDMA3CC.QWMTHRA', 0x0010_1003);
  for (let n = 0; n < 8; n++) program(n, { src: SRC + n, dst: L2, a: 4000 });
  program(8, { src: SRC, dst: DST, a: 2 });
  put('EDMA3CC.ESR', 0x1ff);
  wait(100);
  t.same([text(DST, 2), peek('EDMA3CC.CCERR'), peek('EDMA3CC.Q0E7')], ['ab', 1, 0x47]);
  t.equal(peek('EDMA3CC.QSTAT0') >> 16, 0x108);
  wait(15_000);
  put('EDMA3CC.CCERRCLR', 1);
  t.same([text(L2, 1), peek('EDMA3CC.QSTAT0'), peek('EDMA3CC.CCERR')], ['h', 8, 0]);
});

t.test('a local or empty address is a bus error, and the finding names the fix', async (t) => {
  const { copy, put, peek, text, heard, findings } = lettered();
  put('EDMA3TC0.ERREN', 1);
  copy(SRC, 0x0081_0000, 4);
  t.same([text(L2, 1), peek('EDMA3TC0.ERRDET'), heard.signal], ['\0', 9, [TC0_ERRINT]]);
  put('EDMA3TC0.ERRCLR', 1);
  copy(0x7000_0000, DST, 2);
  t.same([text(DST, 3), peek('EDMA3TC0.ERRSTAT'), peek('EDMA3TC0.ERRDET')], ['\0\0.', 1, 1]);
  t.match(findings(), [
    /^dma-local-address: .* DST.* 0x10810000$/,
    /^bad-dma-address: .* read at 0x70000000/,
  ]);
});

t.test('a constant address wraps within its width, and must be aligned', async (t) => {
  const { program, trigger, wait, text, peek, codes } = lettered();
  program(0, { opt: SAM | (1 << 8), src: SRC, dst: DST, a: 6 });
  program(1, { opt: DAM, src: SRC, dst: DST + 7, a: 2 });
  [0, 1].forEach(trigger);
  wait(300);
  t.same([text(DST, 8), peek('EDMA3TC0.ERRSTAT'), codes()], ['ababab..', 4, ['dma-set-up']]);
});

t.test('a transfer waits while the PSC gates its controller, and a reset ends it', async (t) => {
  const { program, trigger, wait, apply, text, codes, words, bus } = lettered();
  const enter = (module, state) => apply({ kind: 'psc-transition', module, state });
  enter(3, 'Disable');
  program(0, { opt: STATIC, src: SRC, dst: DST, a: 1 });
  trigger(0);
  wait(500);
  t.same([text(DST, 1), codes()], ['.', ['unclocked-module']]);
  enter(3, 'Enable');
  wait(500);
  t.equal(text(DST, 1), 'a');
  program(0, { opt: STATIC, src: SRC, dst: DST + 1, a: 60_000 });
  trigger(0);
  for (const module of [2, 3]) enter(module, 'SwRstDisable');
  bus.store32(paramAt(0), 1);
  enter(3, 'Enable');
  wait(50_000);
  t.same([text(DST, 2), words(paramAt(0), 2)], ['a.', [0, 0]]);
});

t.test('timers and pins pace their channels, once those are enabled', async (t) => {
  const { program, put, wait, apply, text, peek } = lettered();
  program(48, { src: SRC, dst: DST, a: 1, b: 9, bidx: [1, 1] });
  put('EDMA3CC.EESRH', 1 << 16);
  for (const [name, value] of Object.entries({ PRD12: 99, TGCR: 0b0111, TCR: 0x80 }))
    put(`TIMER0.${name}`, value);
  wait(3.5 * 100 * 22);
  t.equal(text(DST, 5), 'abc..');
  put('TIMER0.TCR', 0);
  program(34, { src: SRC + 25, dst: DST, a: 1 });
  put('GPIO.BINTEN', 1);
  put('GPIO.SET_RIS_TRIG01', 1 << 2);
  apply({ kind: 'gpio', pin: 2, level: true });
  wait(100);
  t.same([text(DST, 1), peek('EDMA3CC.ERH')], ['a', 0x104]);
  put('EDMA3CC.EESRH', 1 << 2);
  wait(100);
  t.same([text(DST, 1), peek('EDMA3CC.ERH')], ['z', 0x100]);
});

t.test('a UART sends and receives through its channels', async (t) => {
  const { program, put, wait, apply, text, target } = lettered();
  program(22, { opt: AB, src: UART0, dst: DST, a: 1, b: 4, c: 3, bidx: [0, 1], cidx: [0, 4] });
  program(23, { src: SRC, dst: UART0, a: 1, b: 20, bidx: [1, 0] });
  put('EDMA3CC.EESR', 3 << 22);
  for (const [name, value] of Object.entries({ DLL: 1, LCR: 3, FCR: 0x49, PWREMU_MGMT: 0x6000 }))
    put(`UART0.${name}`, value);
  t.ok(target.machine.blocks.uarts.all[0].wantsInput);
  apply({ kind: 'uart', uart: 0, bytes: Buffer.from('12345678') });
  wait(22 * 160 * 22);
  t.same([target.printed, text(DST, 9)], ['abcdefghijklmnopqrst', '12345678.']);
});

t.test('a transfer that is saved halfway ends in the same cycle when restored', async (t) => {
  const { program, trigger, wait, target, text } = lettered();
  program(0, { opt: AB, src: SRC, dst: DST, a: 26, b: 2000, bidx: [0, 26] });
  trigger(0);
  wait(9000);
  t.same([text(DST, 1), text(DST + 26 * 1999, 1)], ['a', '\0']);
  const saved = target.save();
  target.breakpoints.add('write', DST + 26 * 1999, 1);
  const first = runToStop(target);
  target.restore(saved);
  t.same(runToStop(target), first);
});

t.test('a watchpoint names the channel that struck it, even while the CPU sleeps', async (t) => {
  const { program, trigger, put, target } = lettered({}, 'idle\nnop');
  target.breakpoints.add('write', 0x0081_0006, 1);
  program(9, { src: SRC, dst: L2, a: 26 });
  trigger(9);
  const stop = runToStop(target);
  t.has(stop, { reason: 'watchpoint', address: 0x0081_0006, channel: 'EDMA3 channel 9' });
  t.match(explainStop(target, stop), /^0x00810006 was written by EDMA3 channel 9/);
  t.ok(target.machine.cpu.dormant);
  target.breakpoints.add('read', L2 + 16, 4);
  for (const [name, value] of Object.entries({ SOURCE: L2, DEST: L2 + 64, COUNT: 32 }))
    put(`IDMA.IDMA1_${name}`, value);
  t.has(runToStop(target), { kind: 'read', channel: 'IDMA channel 1' });
});

t.test('code that DMA has overwritten is decoded again', async (t) => {
  const source = `again: mvk .S1 1, A4\n${SWBP}\nidle\nother: mvk .S1 2, A4`;
  const { target, program, trigger, wait } = dmaBoard({}, source);
  const at = (name) => target.symbols.symbols.find((each) => each.name === name).address;
  runToStop(target);
  program(0, { src: at('other'), dst: at('again'), a: 4 });
  trigger(0);
  wait(100);
  target.halt();
  set(target, { PC: at('again') });
  runToStop(target);
  t.equal(get(target, 'A4'), 2);
});
