import t from 'tap';
import { assemble } from '#test/assemble';
import { benchTop } from '#test/bench-top';
import { findingCodes, runToStop, set, SWBP, targetWith, wordBytes } from '#test/target';

const [L2, L1D, L1P] = [0x1081_0000, 0x10f0_4000, 0x10e0_8000];
const USER = 0x40;

t.test('a program starts with both L1 caches at 32 KB, and the other reset values', async (t) => {
  const { read } = benchTop();
  const expected = {
    0x0184_0000: 0,
    0x0184_0020: 7,
    0x0184_0040: 7,
    0x0184_1000: 0x0001_0010,
    0x0184_1044: 0x10,
    0x0184_1048: 0x01,
    0x0184_100c: 0x20,
    0x0182_020c: 0x0007_0000,
    0x0184_8000: 1,
    0x0184_8200: 0,
    0x0184_a200: 0xffff,
    0x0184_ae7c: 0xfff6,
  };
  for (const [address, value] of Object.entries(expected)) t.equal(read(Number(address)), value);
});

t.test('each mode takes its cache from the top of the memory', async (t) => {
  const firstOfCache = [
    ['L1DCFG', 1, 0x00f1_7000],
    ['L1DCFG', 2, 0x10f1_6000],
    ['L1DCFG', 3, 0x00f1_4000],
    ['L1DCFG', 5, 0x10f1_0000],
    ['L2CFG', 1, 0x0081_8000],
    ['L2CFG', 2, 0x1081_0000],
  ];
  for (const [name, mode, first] of firstOfCache) {
    const { read, write, findings, lastFinding } = benchTop();
    write(`CACHE.${name}`, 0);
    for (const address of [first - 4, first]) write(address, 7, 8);
    t.same([read(first), findings()], [8, []]);
    write(`CACHE.${name}`, mode);
    t.same([read(first - 4), findings()], [8, []]);
    write(first, 9);
    t.match(lastFinding(), `smaller mode to ${name}`);
    write(`CACHE.${name}`, 0);
    t.same([read(first), findings()], [0, ['cache-as-ram']], 'its contents are lost');
  }
});

t.test("the DM6431's smaller memories are split from their own tops", async (t) => {
  const target = targetWith(undefined, { device: 'dm6431' });
  const { bus } = target.machine;
  bus.store32(0x0184_0000, 1);
  bus.store32(0x1081_7ffc, 5);
  t.same([bus.load32(0x0081_7ffc), findingCodes(target)], [5, []]);
  bus.load32(0x1081_8000);
  t.same(findingCodes(target), ['cache-as-ram']);
});

t.test('what the loader puts into cache is reported, though the host reaches it', async (t) => {
  const target = targetWith(assemble(SWBP, L1P));
  t.match(runToStop(target), { reason: 'fault', message: /L1PCFG/ });
  t.same([...target.peek(L1P, 4)], [0x00, 0xe0, 0x01, 0x10]);

  const bench = benchTop();
  bench.target.apply({ kind: 'memory', address: 0x10f1_0010, bytes: wordBytes(1) });
  t.same(bench.findings(), []);
  bench.write('CACHE.L1DCFG', 0);
  t.match(bench.lastFinding(), '0x10f10010 was loaded while');
});

t.test('code reaches L1P by IDMA and not by a store, and never runs from L1D', async (t) => {
  const { target, write, configure, cycles, findings } = benchTop();
  write('CACHE.L1PCFG', 0);
  write(L1P, 1);
  t.same([findings(), target.peek(L1P, 1)[0]], [['l1p-data-access'], 0]);
  write(L1D, 0x1001_e000);
  configure('IDMA', { IDMA1_SOURCE: L1D, IDMA1_DEST: L1P, IDMA1_COUNT: 32 });
  cycles(60);
  set(target, { PC: L1P });
  t.match(runToStop(target), { reason: 'software-breakpoint', pc: L1P });
  set(target, { PC: L1D });
  t.match(runToStop(target), { reason: 'fault', message: /cannot fetch/ });
});

t.test('MARs, freeze bits and coherence operations read back as the manual says', async (t) => {
  const { read, write, findings } = benchTop();
  const after = (name, ...values) => (write(`CACHE.${name}`, ...values), read(`CACHE.${name}`));
  t.same([after('MAR0', 0), after('MAR15', 1), after('MAR128', -1)], [1, 0, 1]);
  t.same([after('L1DCC', 1), after('L1DCC', 0), after('L1DCC', 0)], [1, 0x1_0000, 0]);
  t.same([after('L2CFG', 0x308), after('L2WBINV', 1), after('L2WIWC', 0xffe0)], [8, 0, 0]);
  t.same(findings(), []);
  write('CACHE.L2WIWC', 0xffe1);
  write('CACHE.L2PDSLEEP0', 1);
  t.same(findings(), ['coherence-count', 'memory-sleep']);
});

t.test('a page refuses what its attributes forbid, and the first fault is kept', async (t) => {
  const { machine, read, write, peek, signals, lastFinding } = benchTop();
  const fault = () => [peek('CACHE.L2MPFAR'), peek('CACHE.L2MPFSR')];
  write(L2, 1, 2);
  write('CACHE.L2MPPA16', 0xffff & ~0x12);
  machine.bus.write(L2 + 8, 4, 3, 'dma');
  t.same(fault(), [L2 + 8, 0x010]);
  write(L2, 4);
  write(L2 + 4, 5);
  t.same([read(L2), fault()], [2, [L2, 0x110]], 'a fault of the CPU displaces one of DMA');
  t.same(signals, [125, 124, 124]);
  t.match(lastFinding(), 'L2MPPA16');
  write('CACHE.L2MPFCR', 1);
  t.same(fault(), [0, 0]);
});

t.test('a 2 KB page is guarded even when its neighbour is in use', async (t) => {
  const { read, write, signals } = benchTop();
  write('CACHE.L1DCFG', 0);
  write('CACHE.L1DMPPA17', 0xffe4);
  write(0x00f1_07fc, 1, 2);
  write(0x00f1_0800, 3);
  t.same([read(0x00f1_07fc), read(0x00f1_0800), signals], [2, 0, [122]]);
});

t.test("user mode loses the supervisor's data, code and registers at once", async (t) => {
  const { target, machine, read, write, peek, cycles } = benchTop();
  write('CACHE.L2MPPA16', 0xfff8);
  write('CACHE.L2MPPA0', 0xfffe);
  write(L2, 7);
  t.same([read(L2), cycles(60)], [7, 'more']);
  machine.cpu.interrupts.setUserMode(USER);
  t.same([read(L2), peek('CACHE.L2MPFSR')], [0, 0x104]);
  write('CACHE.L1DWBINV', 1);
  t.equal(peek('CACHE.L1DMPFSR'), 0);
  write('CACHE.L1DCFG', 0);
  t.same([peek('CACHE.L1DCFG'), peek('CACHE.L1DMPFAR')], [7, 0x0184_0040]);
  t.match(runToStop(target), { reason: 'fault', cause: 'bad-fetch', message: /L2MPPA0/ });
});

t.test('locked attributes open only to the right key, entered in the right way', async (t) => {
  const { write, peek, signals } = benchTop();
  const enter = (key, command) => {
    write('CACHE.L1PMPLKCMD', 4);
    key.forEach((word, i) => write(`CACHE.L1PMPLK${i}`, word));
    write('CACHE.L1PMPLKCMD', command);
    return peek('CACHE.L1PMPLKSTAT');
  };
  t.same([enter([-1, 2, 3, 4], 2), signals], [1, []]);
  write('CACHE.L1PMPPA16', 0);
  t.equal(peek('CACHE.L1PMPPA16'), 0xffff);
  t.same([enter([-1, 9, 3, 4], 1), enter([-1, 2], 1), signals], [1, 1, [120, 120, 120]]);
  t.equal(enter([-1, 2, 0, 0], 1), 0, 'only 64 bits count');
});

t.test('a restored state has its split and its transfer in flight', async (t) => {
  const { target, read, write, configure, cycles } = benchTop();
  write('CACHE.L1DCFG', 0);
  configure('IDMA', { IDMA1_SOURCE: 9, IDMA1_DEST: 0x00f1_7000, IDMA1_COUNT: 0x1_0004 });
  const saved = target.save();
  target.apply({ kind: 'reset', type: 'warm' });
  target.restore(saved);
  cycles(100);
  t.equal(read(0x00f1_7000), 9);
});
