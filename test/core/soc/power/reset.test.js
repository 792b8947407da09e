import t from 'tap';
import { Target } from '#core/debug/target';
import { Device } from 'dm643x';
import { BOOT_PROGRAM } from '#core/soc/boot/rom';
import { assemble, ORIGIN } from '#test/assemble';
import { firmwarePath, imageAt } from '#test/firmware';
import { board, SPIN, store } from '#test/soc';
import { get, runToStop, set, SWBP, targetWith } from '#test/target';

const ROM = 0x0010_0000;
const reset = (type) => ({ kind: 'reset', type });

t.test('registers have their documented addresses and reset values', async (t) => {
  const target = new Target({ cold: true });
  for (const [name, address, value] of [
    ['PLLC1.PID', 0x01c4_0800, 0x0001_080d],
    ['PLLC1.RSTYPE', 0x01c4_08e4, 1],
    ['PLLC1.PLLCTL', 0x01c4_0900, 0x72],
    ['PLLC1.PLLM', 0x01c4_0910, 0x10],
    ['PLLC1.PLLDIV3', 0x01c4_0920, 0x8005],
    ['PLLC1.CKEN', 0x01c4_0948, 3],
    ['PLLC2.PLLM', 0x01c4_0d10, 0x13],
    ['PSC.PID', 0x01c4_1000, 0x4482_2105],
    ['PSC.PDSTAT0', 0x01c4_1200, 0x301],
    ['PSC.MDSTAT0', 0x01c4_1800, 0xb00],
    ['PSC.MDSTAT39', 0x01c4_189c, 0x1f03],
    ['PSC.MDCTL39', 0x01c4_1a9c, 0x103],
    ['SYSTEM.BOOTCFG', 0x01c4_0014, 0x0010_4100],
    ['SYSTEM.VDD3P3V_PWDN', 0x01c4_0048, 0xfc0],
    ['DDR2.SDBCR', 0x2000_0008, 0x0117_0a20],
    ['DDR2.DDRVTPR', 0x01c4_2038, 0],
    ['EMIFA.A4CR', 0x01e0_001c, 0x3fff_fffc],
  ]) {
    const register = target.register(name.toLowerCase());
    t.same([register.name, register.address, register.peek()], [name, address, value]);
  }
  const ours = target
    .registerNames()
    .filter((name) => /^(PLLC.|PSC|SYSTEM|DDR2|EMIFA)\./.test(name));
  t.same(
    ours.filter((name) => get(target, name) !== target.register(name).resetValue),
    [],
  );
  t.throws(() => target.register('PLLC2.PLLDIV3'), { code: 'unknown-name' });
  t.throws(() => set(target, { 'PSC.MDSTAT0': 3 }), { message: /read-only/ });
});

t.test('an interrupt mask is set through one register and cleared through another', async (t) => {
  const { put, peek } = board();
  for (const value of [4, 1, 0]) put('EMIFA.EIMSR', value);
  put('EMIFA.EIMCR', 4);
  t.same([peek('EMIFA.EIMSR'), peek('EMIFA.EIMCR')], [1, 1]);
});

t.test('a warm or max reset restores the registers and keeps memory and breakpoints', async (t) => {
  for (const [type, flag] of [
    ['warm', 2],
    ['max', 4],
  ]) {
    const { target, apply, peek, blocks, heard, wait } = board();
    const code = target.peek(ORIGIN, 8);
    const id = target.breakpoints.add('execute', ROM + 4);
    wait(3);
    target.halt();
    set(target, { PC: ORIGIN + 4, A3: 9 });
    apply(reset(type));
    t.same(
      [
        peek('PLLC1.RSTYPE'),
        peek('PSC.MDSTAT19'),
        peek('A3'),
        blocks.clocks.rates()['PLLC1.SYSCLK1'],
      ],
      [flag, 0xb00, 0, 27e6],
    );
    t.same(
      [target.state, target.pc, target.lastStop.pc, heard.reset],
      ['halted', ROM, ROM, [{ type }]],
    );
    t.same(target.peek(ORIGIN, 8), code);
    t.match(runToStop(target), { reason: 'breakpoint', id });
    t.equal(wait(1000), 'idle', 'the ROM waits for a debugger');
  }
});

t.test('IcePick state survives every reset but power-on', async (t) => {
  const { target, apply, blocks } = board();
  apply({ kind: 'icepick', command: 'wait-reset', asserted: true });
  const states = ['warm', 'max', 'power-on'].map((type) => {
    apply(reset(type));
    return [target.state, blocks.psc.icepickStatus()['wait-reset']];
  });
  t.same(states, [
    ['reset', true],
    ['reset', true],
    ['halted', false],
  ]);
});

t.test('power-on clears memory, and runs a loaded program afresh', async (t) => {
  const target = targetWith(imageAt(firmwarePath('endings-O2')), {
    host: { readConsole: () => Buffer.from('3') },
  });
  for (let run = 0; run < 2; run++) {
    t.match(runToStop(target), { reason: 'exit', status: 3 });
    t.equal(target.state, 'exited');
    target.apply({ kind: 'memory', address: ORIGIN, bytes: Uint8Array.of(1) });
    target.apply(reset('power-on'));
    t.same([target.state, target.peek(ORIGIN, 1)[0]], ['halted', 0]);
  }
  const empty = new Target();
  empty.apply(reset('power-on'));
  t.same([empty.pc, get(empty, 'PLLC1.PLLCTL')], [ROM, 0x72]);
  empty.apply({ kind: 'adopt', image: assemble(SPIN) });
  t.equal(get(empty, 'PLLC1.PLLCTL'), 0x49, "a debugger's load sets the board up again");
});

t.test('the watchdog resets the chip only with WDRST, and never within a cycle', async (t) => {
  for (const wdrst of [0, 1]) {
    const TRIGGER = 0x7000_0000;
    const { target, chip, bus, put, peek, wait } = board(
      {},
      `${store(TRIGGER, 0)}|| mvk .S1 5, A7\n${SPIN}`,
    );
    const port = { read: () => 0, peek: () => 0, write: () => chip.emit('watchdog') };
    bus.map.add({ name: 'trigger', start: TRIGGER, size: 4, port });
    put('SYSTEM.TIMERCTL', wdrst);
    t.same(
      [wait(1000), peek('PLLC1.RSTYPE'), peek('A7'), target.pc >>> 16],
      wdrst ? ['idle', 4, 0, ROM >>> 16] : ['more', 1, 5, ORIGIN >>> 16],
    );
  }
});

t.test('a saved state holds transitions under way and modules in reset', async (t) => {
  const { target, put, wait, chip } = board({ cold: true });
  put('PSC.MDCTL23', 3);
  put('PSC.PTCMD', 1);
  const saved = target.save();
  wait(500);
  const later = target.save().device;
  target.restore(saved);
  t.equal(chip.modules.PWM0.inReset, true);
  wait(500);
  t.strictSame(target.save().device, later);
});

t.test('the boot ROM holds what its source assembles to', async (t) => {
  const source = BOOT_PROGRAM.map(([, line]) => line).join('\n');
  const [{ bytes }] = assemble(source, ROM).segments;
  t.same(Buffer.from(new Target().peek(ROM, bytes.length)), bytes);
});

t.test('host boot waits for BOOTCMPLT, and EMIFA boot runs straight from CS2', async (t) => {
  const [{ bytes }] = assemble(`mvk .S1 7, A3\n${SWBP}`).segments;
  const host = new Device({ boot: 'host', cold: true });
  t.equal(host.run({ maxCycles: 2000 }).reason, 'limit');
  t.match(host.modules()[12], { name: 'HPI', state: 'Enable' });
  host.writeMemory(ORIGIN, bytes);
  host.writeRegister('SYSTEM.DSPBOOTADDR', ORIGIN);
  host.writeRegister('SYSTEM.BOOTCMPLT', 1);
  t.match(host.run(), { reason: 'software-breakpoint', pc: ORIGIN + 4 });

  const direct = new Device({ boot: 'emifa', cold: true });
  direct.writeMemory(0x4200_0000, bytes);
  direct.reset('warm');
  t.match(direct.run(), { reason: 'software-breakpoint', pc: 0x4200_0004 });
  t.equal(direct.readRegister('SYSTEM.BOOTCFG'), 0x0010_4104);
});

t.test('each member of the family starts within its limits', async (t) => {
  for (const [device, hz, hasUart1] of [
    ['dm6437', 594e6, true],
    ['dm6435', 594e6, true],
    ['dm6433', 594e6, false],
    ['dm6431', 297e6, false],
  ]) {
    const chip = new Device({ device });
    t.same(
      [chip.clockTree()['PLLC1.SYSCLK1'], chip.modules()[20].present, chip.findings],
      [hz, hasUart1, []],
    );
  }
  t.throws(() => new Device({ device: 'dm6446' }), { message: /dm6446.*dm6437/ });
  t.throws(() => new Device({ device: 'dm6431', boot: 'host' }), { message: /HPI/ });
});
