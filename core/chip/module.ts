/** The chip's modules as the PSC sees them: their numbers, states, clocks and resets. */
import type { Clock } from '../time/clock.js';
import type { Scheduler } from '../time/scheduler.js';

/** The PLLC1 clock that a module's logic runs on. */
export type Domain = 'SYSCLK1' | 'SYSCLK2' | 'SYSCLK3' | 'AUXCLK';

/** The modules by LPSC number. Numbers that are missing are reserved. */
export const MODULES = {
  VPSS_DMA: [0, 'SYSCLK2'],
  VPSS_MMR: [1, 'SYSCLK2'],
  EDMACC: [2, 'SYSCLK2'],
  EDMATC0: [3, 'SYSCLK2'],
  EDMATC1: [4, 'SYSCLK2'],
  EDMATC2: [5, 'SYSCLK2'],
  EMAC_MEMORY: [6, 'SYSCLK3'],
  MDIO: [7, 'SYSCLK3'],
  EMAC: [8, 'SYSCLK3'],
  MCASP0: [9, 'SYSCLK3'],
  VLYNQ: [11, 'SYSCLK3'],
  HPI: [12, 'SYSCLK3'],
  DDR2: [13, 'SYSCLK2'],
  EMIFA: [14, 'SYSCLK3'],
  PCI: [15, 'SYSCLK2'],
  MCBSP0: [16, 'SYSCLK3'],
  MCBSP1: [17, 'SYSCLK3'],
  I2C: [18, 'AUXCLK'],
  UART0: [19, 'AUXCLK'],
  UART1: [20, 'AUXCLK'],
  HECC: [22, 'AUXCLK'],
  PWM0: [23, 'AUXCLK'],
  PWM1: [24, 'AUXCLK'],
  PWM2: [25, 'AUXCLK'],
  GPIO: [26, 'SYSCLK3'],
  TIMER0: [27, 'AUXCLK'],
  TIMER1: [28, 'AUXCLK'],
  /** Always clocked: its LPSC is reserved. */
  TIMER2: [29, 'AUXCLK'],
  DSP: [39, 'SYSCLK1'],
} as const satisfies Record<string, readonly [number, Domain]>;

export type ModuleName = keyof typeof MODULES;

/** In the order of their numbers in MDCTLn.NEXT and MDSTATn.STATE. */
export const MODULE_STATES = ['SwRstDisable', 'SyncReset', 'Disable', 'Enable'] as const;

export type ModuleState = (typeof MODULE_STATES)[number];

export const hasClock = (state: ModuleState): boolean =>
  state === 'SyncReset' || state === 'Enable';
export const holdsReset = (state: ModuleState): boolean =>
  state === 'SwRstDisable' || state === 'SyncReset';

/** What the PSC gives a block: a clock that it can stop, and a reset that it can hold. */
export class Module {
  readonly lpsc: number;
  readonly domain: Domain;
  /** The module's clock. It stops while the module is gated, and so do the alarms on it. */
  readonly clock: Clock;
  /** Set by the PSC. */
  inReset = false;
  private readonly resetActions: (() => void)[] = [];

  constructor(
    readonly name: ModuleName,
    scheduler: Scheduler,
  ) {
    [this.lpsc, this.domain] = MODULES[name];
    this.clock = scheduler.clock(name);
  }

  /** Whether the module's registers answer. */
  get enabled(): boolean {
    return this.clock.running && !this.inReset;
  }

  onReset(action: () => void): void {
    this.resetActions.push(action);
  }

  /** Makes the module lose its state. Actions run in the order in which they were added. */
  reset(): void {
    for (const action of this.resetActions) action();
  }
}
