/** What the boot ROM sets up: by itself, and when an image calls one of its functions. */
import { MODULES } from '../../chip/module.js';
import { BootFailure } from './failure.js';
import type { Boot } from './modes.js';
import type { SetUp } from './set-up.js';

const FAST_BOOT = { multiplier: 20, divider: 2 };

/** 115200 baud. */
const UART_DIVISOR = 15;

/** Sets the chip up to read the boot medium. These settings stay for the program. */
export function openMedium(setUp: SetUp, { fast, needs }: Boot): void {
  if (fast) setUp.startCpuPll(FAST_BOOT.multiplier, FAST_BOOT.divider);
  if (needs) setUp.transition([MODULES[needs][0]]);
  if (needs !== 'UART0') return;
  setUp.change('SYSTEM.PINMUX1', { set: 1 << 8 });
  setUp.change('SYSTEM.VDD3P3V_PWDN', { clear: 1 << 10 });
  setUp.write('UART0.DLL', UART_DIVISOR);
  setUp.write('UART0.LCR', 3);
  setUp.write('UART0.PWREMU_MGMT', 0x6001);
}

/** The ratio that a register field stands for, which is one more than its value. */
function ratio(name: string, field: number, most = 31): number {
  if (field <= most) return field + 1;
  const message = `${name} is ${field}, and can be at most ${most}`;
  throw new BootFailure('configuration function failed', message);
}

/** The ROM's functions, by the index that a Function Execute command gives. */
const FUNCTIONS: [name: string, count: number, run: (setUp: SetUp, args: number[]) => void][] = [
  [
    'PLL',
    3,
    (setUp, [pllm, div, source]) =>
      setUp.startCpuPll(ratio('PLLM', pllm), ratio('PLLDIV1', div, 4), source !== 0),
  ],
  [
    'EMIFA',
    5,
    (setUp, args) => {
      setUp.transition([MODULES.EMIFA[0]]);
      ['A1CR', 'A2CR', 'A3CR', 'A4CR', 'NANDFCR'].forEach((name, i) =>
        setUp.write(`EMIFA.${name}`, args[i]),
      );
    },
  ],
  [
    'DDR2',
    9,
    (setUp, [pllm, ddr, video, source, DDRPHYCR, SDBCR, SDTIMR, SDTIMR2, SDRCR]) => {
      const dividers = [ratio('the DDR2 divider', ddr), ratio('the video divider', video)];
      setUp.startPll('PLLC2', ratio("PLL2's PLLM", pllm), dividers, source !== 0);
      setUp.transition([MODULES.DDR2[0]]);
      setUp.startDdr2({ DDRPHYCR, SDBCR, SDTIMR, SDTIMR2, SDRCR });
    },
  ],
  [
    'pin multiplexing',
    2,
    (setUp, args) => args.forEach((value, i) => setUp.write(`SYSTEM.PINMUX${i}`, value)),
  ],
];

export function runRomFunction(setUp: SetUp, index: number, args: number[]): void {
  if (index >= FUNCTIONS.length) {
    const all = FUNCTIONS.map(([name], i) => `${i} (${name})`).join(', ');
    const message = `it calls ROM function ${index}, but there are only ${all}: was the image made for another chip?`;
    throw new BootFailure('bad function pointer', message);
  }
  const [name, count, run] = FUNCTIONS[index];
  if (args.length !== count) {
    const message = `the ${name} function takes ${count} arguments, not ${args.length}: was the image made for another chip?`;
    throw new BootFailure('configuration function failed', message);
  }
  run(setUp, args);
}
