// The demo, whole and with one step left out: a step is a function, and is made to return at once.
import t from 'tap';
import { DEMO, imageAt } from '#test/firmware';
import { get, set, targetWith } from '#test/target';

const image = imageAt(DEMO);
const MAX_CYCLES = 50_000_000;

/** Runs the demo without the `nth` call of `step`, until it ends, sleeps or a finding stops it. */
function run({ step, nth = 1, prepare, ...options }) {
  const target = targetWith(image, { cold: true, strict: true, ...options });
  const advance = () => (target.resume(), target.advance(Infinity, MAX_CYCLES));
  const cpuMhz = new Set([target.machine.blocks.clocks.rates()['PLLC1.SYSCLK1'] / 1e6]);
  target.machine.chip.on('clock', ({ tree }) => cpuMhz.add(tree['PLLC1.SYSCLK1'] / 1e6));
  prepare?.(target);
  if (step) {
    const id = target.breakpoints.add('execute', image.symbols.resolve(step));
    for (let call = 0; call < nth; call++) {
      if (advance() !== 'stopped' || target.lastStop.id !== id)
        throw new Error(`the demo does not call ${step} ${nth} times`);
    }
    target.breakpoints.remove(id);
    set(target, { PC: get(target, 'B3') });
  }
  const ending = advance() === 'stopped' ? target.lastStop : undefined;
  const findings = target.machine.findings.list().map(({ code, message }) => `${code}: ${message}`);
  return { target, ending, findings, cpuMhz: [...cpuMhz] };
}

const transcript = (firstMhz) => `Hello from a virtual DM6437
PLL1 took the CPU from ${firstMhz} MHz to 594 MHz
PLL2 runs DDR2 at 162 MHz
The filtered wave in DDR2 peaks at 750
Slept through 10 timer interrupts, 594000 cycles apart
`;

/** Holds the first finding of each run against its pattern. A key is `step` or `step nth`. */
function expectFindings(t, cases, options) {
  for (const [key, pattern] of Object.entries(cases)) {
    const [step, nth = 1] = key.split(' ');
    t.match(run({ step, nth: Number(nth), ...options }).findings[0], pattern, key);
  }
}

t.test('the demo brings a cold chip up with no finding, and mostly sleeps', async (t) => {
  const { target, ending, findings, cpuMhz } = run({});
  t.has(ending, { reason: 'exit', status: 0 });
  t.same([target.printed, findings, cpuMhz], [transcript(27), [], [27, 594]]);
  t.ok(target.machine.cpu.instructions < target.cycles / 100);
});

t.test('it also runs on a chip that the start-up script has set up', async (t) => {
  const { target, ending, findings } = run({ cold: false });
  t.has(ending, { reason: 'exit', status: 0 });
  t.same([target.printed, findings], [transcript(594), []]);
});

t.test('a step left out of the sequence of either PLL is named', async (t) => {
  for (const n of [1, 2]) {
    const about = (code, words) => new RegExp(`^${code}: PLLC${n}: .*${words}`);
    expectFindings(t, {
      [`pll_take_control ${n}`]: about('pll-sequence', 'clear PLLCTL.PLLENSRC'),
      [`pll_power_up ${n}`]: about('pll-sequence', 'clear PLLCTL.PLLPWRDN'),
      [`pll_enable_output ${n}`]: about('pll-sequence', 'clear PLLCTL.PLLDIS'),
      [`pll_await_stable ${n}`]: about('pll-wait', 'wait 150.00 us .* to stabilise'),
      [`pll_release_reset ${n}`]: about('pll-sequence', 'set PLLCTL.PLLRST'),
      [`pll_await_lock ${n}`]: about('pll-not-locked', 'wait 74.07 us .* to lock'),
    });
  }
  expectFindings(t, {
    'pll_go 2': /^pll-sequence: PLLC2: .*set PLLCMD.GOSET/,
    'pll_select 2': /^ddr2-not-ready.* to do: start PLL2/,
    pll2_start: /^ddr2-not-ready.* to do: start PLL2/,
  });
});

t.test('the steps that only repeat a reset value are named where the PLL runs', async (t) => {
  /** A host's writes, which leave PLL1 running with other dividers and another multiplier. */
  const prepare = (target) => {
    const writes = { PLLM: 17, PLLDIV1: 0x8001, PLLDIV2: 0x8005, PLLDIV3: 0x800b, PLLCMD: 1 };
    const put = (name, value) => set(target, { [`PLLC1.${name}`]: value });
    for (const [name, value] of Object.entries(writes)) put(name, value);
    for (const value of [0x10, 0x00, 0x08, 0x09]) put('PLLCTL', value);
  };
  t.same(run({ prepare }).findings, []);
  expectFindings(
    t,
    {
      pll_bypass: /^pll-sequence: PLLC1: .*switch to bypass/,
      pll_hold_reset: /^pll-sequence: PLLC1: .*clear PLLCTL.PLLRST/,
      pll_go: /^pll-sequence: PLLC1: .*set PLLCMD.GOSET/,
    },
    { prepare },
  );
});

t.test('without its multiplier or its selection, PLL1 gives a slower but sound chip', async (t) => {
  for (const [step, mhz] of Object.entries({ pll_multiply: 27 * 17, pll_select: 27 })) {
    const { target, findings } = run({ step });
    t.same(findings, [], step);
    t.match(target.printed, new RegExp(`to ${mhz} MHz.* ${mhz}000 cycles apart`, 's'), step);
  }
});

t.test('a PSC transition that is left out, or a part of it, is named', async (t) => {
  expectFindings(t, {
    'psc_change 1': /^unclocked-module.*DDR2.*enable LPSC 13/,
    'psc_change 2': /^ddr2-not-ready.* to do: take LPSC 13 through SyncReset/,
    'psc_change 3': /^unclocked-module.*DDR2 is held in reset.*enable LPSC 13/,
    'psc_change 4': /^unclocked-module.*TIMER0.*enable LPSC 27/,
    'psc_change 5': /^unclocked-module.*UART0.*enable LPSC 19/,
    'psc_request 4': /^unclocked-module.*enable LPSC 27/,
    'psc_go 4': /^unclocked-module.*enable LPSC 27/,
    'psc_await 4': /^unclocked-module.*enable LPSC 27/,
    'psc_await 2': /^psc-sequence.*wait for PTSTAT.GOSTAT = 0/,
  });
});

t.test('a step left out of the DDR2 set-up is named first', async (t) => {
  const steps = {
    ddr2_start: 'enable LPSC 13',
    ddr2_start_phy: "clear DDRPHYCR's DLLPWRDN",
    ddr2_unlock: 'write SDTIMR while SDBCR.TIMUNLOCK = 1',
    ddr2_set_timing: 'write SDTIMR ',
    ddr2_set_timing2: 'write SDTIMR2 ',
    ddr2_lock: 'clear SDBCR.TIMUNLOCK',
    ddr2_set_refresh: 'write the refresh rate',
    ddr2_restart: 'take LPSC 13 through SyncReset',
    vtp_measure: 'calibrate VTP \\(set VTPIOCR.EN and RECAL',
    vtp_await: 'calibrate VTP, and this time wait 33',
    vtp_open_result: 'calibrate VTP, and this time set DDRVTPER.EN',
    vtp_copy_result: 'calibrate VTP, and this time copy DDRVTPR',
    vtp_finish: 'calibrate VTP, and this time clear VTPIOCR.EN',
  };
  for (const [step, words] of Object.entries(steps))
    expectFindings(t, { [step]: new RegExp(`^ddr2-not-ready.* to do: ${words}`) });
});

t.test('a step left out of the UART set-up is named', async (t) => {
  expectFindings(t, {
    uart_select_pins: /^uart-not-set-up.*set PINMUX1.UR0DBK/,
    uart_power_pins: /^uart-not-set-up.*clear VDD3P3V_PWDN.UR0DAT/,
    uart_set_baud: /^uart-not-set-up.*no baud rate/,
    uart_enable_fifos: /^uart-overrun/,
    uart_set_format: /^uart-not-set-up.*set LCR.WLS/,
    uart_release: /^uart-not-set-up.*set PWREMU_MGMT.UTRST/,
  });
});

t.test('a step left out between the timer and the handler is named', async (t) => {
  expectFindings(t, {
    timer_set_period: /^timer-set-up: TIMER0.*write PRD12/,
    timer_release: /^timer-set-up: TIMER0.*set TGCR.TIM12RS/,
    interrupt_set_vectors: /^no-vector-table: INT14.*vector table to ISTP/,
    interrupt_enable_nmi: /^dropped-interrupt.*INT14.*set IER.NMIE/,
    interrupt_enable_all: /^dropped-interrupt.*INT14.*GIE clear/,
  });
});

t.test(
  "a program that sleeps for good is told which gate keeps the timer's event out",
  async (t) => {
    for (const [step, sentence] of Object.entries({
      interrupt_select: 'event 4 (TINTL0) goes to INT4, but bit 4 of IER is clear',
      interrupt_enable: 'event 4 (TINTL0) goes to INT14, but bit 14 of IER is clear',
      interrupt_enable_nmi: 'event 4 (TINTL0) goes to INT14, but IER.NMIE is clear',
      interrupt_enable_all: 'event 4 (TINTL0) goes to INT14, but CSR.GIE is clear',
    })) {
      const { target, ending } = run({ step, strict: false });
      t.equal(ending, undefined, step);
      t.has(target.machine.blocks.intc.explainPending()[0], { sentence }, step);
    }
  },
);
