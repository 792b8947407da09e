import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { Device } from 'dm643x';
import { updateCrc } from '#core/image/ais';
import { readImage } from '#core/image/read-image';
import * as ais from '#test/ais';
import { assemble, ORIGIN } from '#test/assemble';
import { dm643x } from '#test/cli';
import { store } from '#test/soc';
import { SWBP } from '#test/target';

const { bytesOf, call, checked, close, DDR2, ENABLE_CRC, OPENING, PLL, section } = ais;
const DDR = 0x8000_0000;
const DATA = ORIGIN + 0x1000;
const codeOf = (source) => assemble(source).segments[0].bytes;
const STOP = codeOf(SWBP);
const program = [section(ORIGIN, STOP), close(ORIGIN)];

function booted(...words) {
  const device = new Device();
  device.load(bytesOf(OPENING.uart, words));
  return device;
}

const dataOf = (device, length) => Buffer.from(device.readMemory(DATA, length)).toString('hex');

t.test('the CRC is the plain remainder of the words', async (t) => {
  t.equal(updateCrc(0, bytesOf(1, 0)), 0x04c1_1db7);
  const words = fc.array(fc.nat(2 ** 32 - 1));
  const agrees = (all) => updateCrc(0, bytesOf(all)) === ais.crcOf(all);
  t.notOk(fc.check(fc.property(words, agrees), { seed: 1 }).failed);
});

t.test("the ROM's functions set up a cold chip, and nothing else is on", async (t) => {
  const pins = call(3, 0x14_8001, 0x161_8530);
  const emifa = call(1, 0x50_243c, 4, 8, 12, 1);
  const device = booted(PLL, emifa, DDR2, pins, ENABLE_CRC, checked(DDR, STOP), close(DDR));
  t.same([device.pc, device.findings], [DDR, []]);
  t.match(device.clockTree(), { 'PLLC1.SYSCLK1': 594e6, 'PLLC2.SYSCLK1': 324e6 });
  for (const [name, value] of Object.entries({
    'SYSTEM.BOOTCMPLT': 1,
    'SYSTEM.BOOTCFG': 0x0010_4108,
    'SYSTEM.PINMUX1': 0x161_8530,
    'EMIFA.A3CR': 8,
    'DDR2.SDTIMR': 0x1649_2148,
    'DDR2.SDBCR': 0x13_0822,
    'CACHE.L1DCFG': 0,
  }))
    t.equal(device.readRegister(name), value, name);
  t.match(device.modules()[27], { name: 'TIMER0', state: 'SwRstDisable' });
  t.match(device.run(), { reason: 'software-breakpoint', pc: DDR });
});

t.test('an image that forgot its DDR2 set-up is told so', async (t) => {
  const device = booted(PLL, section(DDR, STOP), close(DDR));
  t.match(device.findings, [{ code: 'ddr2-not-ready', message: /0x80000000.*start PLL2/ }]);
  t.match(device.run(), { reason: 'fault', cause: 'bad-fetch' });
});

t.test('sections, fills and Set write exactly their bytes', async (t) => {
  const device = booted(
    ais.fill(DATA, 16, 0, 0xee),
    section(DATA + 1, Buffer.from([1, 2, 3, 4, 5])),
    ais.fill(DATA + 6, 4, 1, 0xaabb),
    ais.set(1, DATA + 10, 0x1177),
    ais.set(2, DATA + 12, 0x11_8899),
    ais.set(3, DATA + 16, 0x0403_0201, 1e6),
    section(0x10e0_8000, STOP),
    close(0x10e0_8000),
  );
  t.equal(dataOf(device, 20), 'ee0102030405bbaabbaa77ee9988eeee01020304');
  t.ok(device.cycles > 1e6);
  t.match([device.run(), device.findings.length], [{ reason: 'software-breakpoint' }, 0]);
});

t.test('Jump calls code, with a stack, and a breakpoint can stop it', async (t) => {
  const helper = ORIGIN + 0x100;
  const code = codeOf(`${store(DATA, 5)}\nstw .D2T2 B3, *B15\nb .S2 B3\nnop 5`);
  const device = booted(section(helper, code), ais.jump(helper), ais.set(1, DATA + 1, 6), program);
  t.same([dataOf(device, 2), device.pc], ['0506', ORIGIN]);
  device.setBreakpoint(helper);
  for (const type of ['warm', 'power-on']) {
    device.reset(type);
    if (type === 'warm') t.equal(device.run().reason, 'breakpoint');
    t.same([device.pc, device.readRegister('SYSTEM.BOOTCMPLT')], [helper, 0]);
    t.match(device.run(), { reason: 'software-breakpoint', pc: ORIGIN });
  }
});

t.test('a boot error sets BOOTCMPLT, and says what is wrong and where', async (t) => {
  const damaged = checked(DATA, bytesOf(1, 2)).with(3, 3);
  for (const [words, error, message] of [
    [[ENABLE_CRC, damaged], 4, /offset 0x1c .*bad CRC.* from offset 0x8,/],
    [[PLL, 0x5853_5977], 1, /offset 0x18 .*0x58535977 is no command/],
    [call(7), 0xc, /offset 0x4 .*ROM function 7/],
    [call(0, 1, 2), 0xe, /takes 3 arguments, not 2/],
    [call(0, 40, 0, 0), 0xe, /PLLM is 40/],
    [section(0xe000_0000, STOP), 0, /no RAM at 0xe0000000/],
  ]) {
    const device = booted(words, program);
    t.equal(device.readRegister('SYSTEM.BOOTCMPLT'), error << 16);
    t.match(device.findings, [{ code: 'boot-error', message }]);
    t.match(device.run(), { reason: 'fault', cause: 'boot' });
  }
});

t.test("a CRC that seeks forward reaches a fallback, and the ROM's data is guarded", async (t) => {
  const device = booted(ais.requestCrc(1, 8), close(DDR), section(0xf0_4000, STOP), program);
  t.match([device.pc, device.findings], [ORIGIN, [{ code: 'boot-rom-memory' }]]);
});

t.test('the board boots what its flash or EEPROM holds, after every reset', async (t) => {
  for (const [options, pins, hz] of [
    [{ flash: bytesOf(OPENING.emifa, program) }, 0x0018_4104, 270e6],
    [{ eeprom: bytesOf(OPENING.i2c, program) }, 0x0010_4105, 27e6],
  ]) {
    const device = new Device(options);
    for (const type of ['warm', 'power-on', 'max']) {
      t.match(device.run(), { reason: 'software-breakpoint', pc: ORIGIN });
      t.same([device.readRegister('SYSTEM.BOOTCFG'), device.findings], [pins, []]);
      t.equal(device.clockTree()['PLLC1.SYSCLK1'], hz);
      device.writeMemory(ORIGIN, new Uint8Array(4));
      device.reset(type);
    }
  }
  for (const [options, message] of [
    [{ cs2: 'nor', boot: 'emifa-ais' }, /of the flash .*ERR = 2.*blank/],
    [{ flash: bytesOf(OPENING.uart, program) }, /ERR = 2.*made for UART/],
    [{ eeprom: bytesOf(OPENING.emifa, program) }, /of the EEPROM .*ERR = 5/],
  ]) {
    const device = new Device(options);
    t.match([device.run(), device.findings], [{ cause: 'boot' }, [{ message }]]);
  }
});

t.test('damage to an image never does more than refuse it or fail its boot', async (t) => {
  const whole = bytesOf(
    OPENING.emifa,
    PLL,
    DDR2,
    ENABLE_CRC,
    checked(DDR, STOP),
    ais.set(3, DATA, 1),
    close(DDR),
  );
  const device = new Device();
  const outcomes = new Set();
  const change = fc.tuple(fc.nat(whole.length - 1), fc.nat(255));
  for (const [at, byte] of fc.sample(change, { seed: 5, numRuns: 50 })) {
    try {
      device.load(Buffer.from(whole).fill(byte, at, at + 1));
      outcomes.add(device.run({ maxCycles: 100 }).reason);
    } catch (error) {
      t.match(error, { code: 'bad-image', message: /^[^\n]+$/ });
    }
  }
  t.ok(outcomes.has('fault') && outcomes.has('software-breakpoint'));
  t.throws(() => device.load(whole.subarray(0, -8)), /cut short.*no Jump and Close/);
});

t.test('with its symbols, a program prints and exits the same from flash', async (t) => {
  const [elf, other] = ['workload', 'chosen'].map(
    (name) => new URL(`../../../firmware/${name}-O2.elf`, import.meta.url).pathname,
  );
  const { segments, entry } = readImage(readFileSync(elf), 'elf');
  const loads = segments.map(({ address, size, bytes }) =>
    bytes ? section(address, bytes) : ais.fill(address, size, 0, 0),
  );
  const file = `${t.testdir()}/app.ais`;
  writeFileSync(file, bytesOf(OPENING.emifa, PLL, DDR2, loads, close(entry)));
  const [direct, flashed] = await Promise.all([
    dm643x(['run', elf]),
    dm643x(['run', '--flash', file, '--symbols', elf]),
  ]);
  t.not(direct.stdout, '');
  t.same(flashed, direct);
  const symbols = { bytes: readFileSync(other), name: 'other.elf' };
  t.throws(() => readImage(readFileSync(file), 'app', { symbols }), /not made from other.elf/);
});
