import t from 'tap';
import { ORIGIN } from '#test/assemble';
import { board, SPIN, store } from '#test/soc';
import { runToStop, set, SWBP } from '#test/target';

const [MDCTL39, PTCMD, PSCINT] = [0x01c4_1a9c, 0x01c4_1120, 41];
const [EMUIHB, EMURST, LRST] = [1 << 17, 1 << 16, 1 << 8];
const MDSTAT = { SwRstDisable: 0x0b00, SyncReset: 0x1b01, Disable: 0x0f02, Enable: 0x1f03 };
const DEVICE_STATE = {
  SwRstDisable: 'reset',
  SyncReset: 'reset',
  Disable: 'clock-off',
  Enable: 'halted',
};
const COUNT = 'count: b .S1 count\nadd .L1 1, A5, A5\nnop 4';

const transition = (module, state) => ({ kind: 'psc-transition', module, state });
const localReset = (asserted) => ({ kind: 'local-reset', asserted });
const icepick = (command, asserted = true) => ({ kind: 'icepick', command, asserted });

t.test('out of reset only EMIFA, the watchdog and the DSP are enabled', async (t) => {
  const modules = board({ cold: true }).blocks.psc.modules();
  t.equal(modules.length, 40);
  t.same(
    modules.filter(({ state }) => state !== 'SwRstDisable').map(({ name }) => name),
    ['EMIFA', 'TIMER2', 'DSP'],
  );
});

t.test('a transition needs GO, takes time and moves every module that asks', async (t) => {
  const { put, peek, wait, heard, findings } = board({ cold: true });
  const seen = () => ['PTSTAT', 'MDSTAT19', 'MDSTAT27'].map((name) => peek(`PSC.${name}`));
  put('PSC.MDCTL19', 3);
  put('PSC.MDCTL27', 1);
  wait(1000);
  t.same(seen(), [0, MDSTAT.SwRstDisable, MDSTAT.SwRstDisable]);
  put('PSC.PTCMD', 1);
  wait(1);
  t.equal(peek('PSC.PTSTAT'), 1);
  t.ok((peek('PSC.MDSTAT19') & 0x3f) > 3, 'in transit');
  wait(1000);
  t.same(seen(), [0, MDSTAT.Enable, MDSTAT.SyncReset]);
  t.same(heard.psc, [
    { module: 19, name: 'UART0', state: 'Enable' },
    { module: 27, name: 'TIMER0', state: 'SyncReset' },
  ]);
  t.same(findings(), []);
  put('PSC.MDCTL19', 5);
  put('PSC.PTCMD', 1);
  put('PSC.PTCMD', 1);
  t.match(findings(), [/^psc-sequence: MDCTL19.NEXT/, /^psc-sequence.*GOSTAT/]);
});

t.test('a gated module stops and keeps its state, and one in reset loses it', async (t) => {
  const { put, wait, apply, bus, chip, findings } = board();
  const [A2CR, { clock }] = [0x01e0_0014, chip.modules.EMIFA];
  put('EMIFA.A2CR', 4);
  apply(transition(14, 'Disable'));
  const { ticks } = clock;
  wait(600);
  put('EMIFA.A2CR', 8);
  t.same([clock.ticks, bus.load32(A2CR)], [ticks, 0]);
  t.match(findings(), [/^unclocked-module: write of EMIFA.A2CR.*LPSC 14/]);
  apply(transition(14, 'Enable'));
  wait(600);
  t.same([clock.ticks, bus.load32(A2CR)], [ticks + 100, 4]);
  for (const state of ['SyncReset', 'Enable']) apply(transition(14, state));
  t.equal(bus.load32(A2CR), 0x3fff_fffc);
});

t.test('a block that is not modelled may also be unclocked, or absent', async (t) => {
  const HECC = 0x01c2_3000;
  const touch = (options) => {
    const { bus, findings } = board(options);
    bus.load32(HECC);
    return findings();
  };
  t.match(touch({}), [/^unmodelled-block/]);
  t.match(touch({ cold: true }), [/^unclocked-module.*LPSC 22/]);
  t.throws(() => touch({ device: 'dm6433' }), { cause: 'bad-access' });
});

t.test('without a clock the CPU counts no cycles, while time passes for the rest', async (t) => {
  const { target, apply, wait, peek, chip } = board({}, COUNT);
  const { clock } = chip.modules.PWM0;
  const ticking = chip.scheduler.alarm('test', clock, () => ticking.after(27));
  wait(60);
  apply(transition(39, 'Disable'));
  ticking.after(27);
  t.same([wait(60), target.state, target.cycles], ['idle', 'clock-off', 60]);
  t.ok(clock.ticks > 27_000);
  target.halt();
  t.equal(target.running, false);
  t.equal(runToStop(target, 'step').reason, 'halt', 'a step does not wait for ever');
  apply(transition(39, 'Enable'));
  wait(60);
  t.same([target.cycles, peek('A5')], [120, 20], 'it goes on where it was');
});

t.test('released from a local or module reset, the CPU starts at DSPBOOTADDR', async (t) => {
  for (const [type, hold, release] of [
    ['local', localReset(true), localReset(false)],
    ['module', transition(39, 'SyncReset'), transition(39, 'Enable')],
  ]) {
    const { target, apply, wait, peek, heard, chip } = board({}, COUNT);
    let moduleResets = 0;
    chip.modules.DSP.onReset(() => moduleResets++);
    wait(63);
    apply(hold);
    t.same([wait(60), target.state, heard.reset], ['idle', 'reset', [{ type }]]);
    set(target, { 'SYSTEM.DSPBOOTADDR': 0x1080_0000 });
    apply(release);
    wait(12);
    t.same([peek('A5'), moduleResets, peek('PLLC1.PLLM')], [2, Number(type === 'module'), 21]);
  }
});

t.test('a CPU that programs its own module is told so, and stops cleanly', async (t) => {
  const after = 'mvk .S1 1, A7\n';
  const reset = board({}, store(MDCTL39, 3) + after + SPIN);
  t.same([reset.wait(9000), reset.target.state, reset.target.pc], ['idle', 'reset', 0x0010_0000]);
  t.match(reset.findings(), [/^own-module-state.*LRST/]);

  const off = board({ strict: true }, store(MDCTL39, 0x102) + store(PTCMD, 1) + SPIN);
  t.match(runToStop(off.target), { reason: 'fault', message: /^own-module-state.*Disable/ });
  t.same([off.wait(9000), off.target.state], ['idle', 'clock-off']);

  const fine = board({}, store(MDCTL39, 0x100) + store(MDCTL39, 0x103) + store(PTCMD, 1) + SPIN);
  t.same([fine.wait(9000), fine.findings()], ['more', []]);
});

// For each command: the event that asserting it causes, then what becomes of each request, as
// the state reached and the event. Requests that are not listed go through.
const refused = (event, ...states) =>
  Object.fromEntries(states.map((state) => [state, ['Enable', event]]));
const COMMANDS = {
  'inhibit-sleep': [0, refused(EMUIHB, 'SwRstDisable', 'SyncReset', 'Disable')],
  'force-power': [0, {}],
  'force-active': [0, refused(0, 'SwRstDisable', 'SyncReset', 'Disable')],
  'assert-reset': [EMURST, {}],
  'wait-reset': [EMURST, {}],
  'block-reset': [0, { ...refused(0, 'SwRstDisable', 'SyncReset'), local: ['Enable', EMURST] }],
};

t.test('each IcePick command meets each request of a host', async (t) => {
  const { target, apply, peek, heard } = board();
  for (const [command, [onAssert, outcomes]] of Object.entries(COMMANDS)) {
    for (const request of [...Object.keys(MDSTAT), 'local']) {
      const local = request === 'local';
      const wanted = local ? 'Enable' : request;
      const [state, event] = outcomes[request] ?? [wanted, 0];
      const seen = () => [
        peek('PSC.MDSTAT39'),
        target.state,
        peek('PSC.MERRPR1'),
        heard.signal.splice(0),
      ];
      const expected = (state, inReset, event) => [
        (MDSTAT[state] & ~(inReset ? LRST : 0)) | event,
        inReset ? 'reset' : DEVICE_STATE[state],
        event ? 0x80 : 0,
        event ? [PSCINT] : [],
      ];
      const clear = () => set(target, { 'PSC.MERRCR1': 0x80 });
      const forced = command === 'assert-reset';

      apply({ kind: 'reset', type: 'power-on' });
      set(target, { 'PSC.MDCTL39': 0x703 });
      apply(icepick(command));
      const actual = [seen()];
      clear();
      apply(local ? localReset(true) : transition(39, request));
      actual.push(seen());
      clear();
      apply(icepick(command, false));
      actual.push(seen());
      t.same(
        actual,
        [
          expected('Enable', forced, onAssert),
          expected(state, forced || (local && command !== 'block-reset'), event),
          expected(wanted, local, 0),
        ],
        `${command}, ${request}: asserted, requested, withdrawn`,
      );
    }
  }
});

t.test('Force Active wakes a module that is off, until it is withdrawn', async (t) => {
  const { apply, peek } = board();
  apply(transition(39, 'Disable'));
  apply(icepick('force-active'));
  t.equal(peek('PSC.MDSTAT39'), MDSTAT.Enable | EMUIHB);
  apply(icepick('force-active', false));
  t.equal(peek('PSC.MDSTAT39'), MDSTAT.Disable | EMUIHB);
});

t.test('Wait Reset keeps a local reset that software has released', async (t) => {
  const { apply, target } = board();
  for (const input of [localReset(true), icepick('wait-reset'), localReset(false)]) apply(input);
  t.equal(target.state, 'reset');
  apply(icepick('wait-reset', false));
  t.equal(target.state, 'halted');
});

t.test(
  'an event interrupts once it is enabled, and INTEVAL repeats it until it is cleared',
  async (t) => {
    const { apply, put, peek, heard } = board();
    const seen = () => [peek('PSC.MDSTAT39') & EMURST, peek('PSC.MERRPR1'), heard.signal.length];
    apply(icepick('wait-reset'));
    put('PSC.MDCTL39', 0x503);
    t.same(seen(), [EMURST, 0, 0]);
    put('PSC.MDCTL39', 0x303);
    t.same(seen(), [EMURST, 0x80, 1]);
    put('PSC.INTEVAL', 1);
    t.same(seen(), [EMURST, 0x80, 2]);
    put('PSC.MERRCR1', 0x80);
    put('PSC.INTEVAL', 1);
    t.same(seen(), [0, 0, 2]);
  },
);

t.test('a request with an unknown name is refused and changes nothing', async (t) => {
  const { target, apply, blocks } = board();
  const before = target.save();
  t.throws(() => apply(transition(40, 'Enable')), { message: /module 40/ });
  t.throws(() => apply(transition(19, 'Off')), { code: 'unknown-name', message: /Off.*Disable/ });
  t.throws(() => apply(icepick('sleep')), { code: 'unknown-name', message: /inhibit-sleep/ });
  t.throws(() => apply({ kind: 'reset', type: 'cold' }), { message: /power-on/ });
  t.strictSame(target.save(), before);
  t.same(
    ['uart0', '19', 19].map((each) => blocks.psc.moduleNumber(each)),
    [19, 19, 19],
  );
});

t.test('PSCINT reaches a handler, which sees what the emulator refused', async (t) => {
  const source = `${SPIN}
    .align 7
    mvkl .S1 0x01c4189c, A0
    mvkh .S1 0x01c4189c, A0
    ldw .D1T1 *A0, A3
    nop 4
    ${SWBP}`;
  const { target, apply, wait, peek } = board({}, source);
  set(target, { 'PSC.MDCTL39': 0x503, 'INTC.INTMUX1': PSCINT, ISTP: ORIGIN, IER: 0x12, CSR: 1 });
  apply(icepick('inhibit-sleep'));
  t.equal(wait(100), 'more');
  apply(transition(39, 'Disable'));
  t.equal(runToStop(target, 'continue', 100).reason, 'software-breakpoint');
  t.equal(peek('A3'), MDSTAT.Enable | EMUIHB);
});
