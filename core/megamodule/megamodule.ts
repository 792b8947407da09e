import type { Chip } from '../chip.js';
import { UserError } from '../errors.js';
import type { CacheStatistics } from './caches/caches.js';
import { MemoryControllers } from './controllers.js';
import { Emc } from './emc.js';
import { EVENT_COUNT, FIRST_EVENT } from './events.js';
import { Idma } from './idma.js';
import { Intc } from './intc.js';
import { Pdc } from './pdc.js';
import type { CpuHold } from './routes.js';

export type MegamoduleInput = { kind: 'event'; event: number };

/** The MARs of DDR2. */
const DDR2_MARS = [128, 144];

/** The memories and controllers around the CPU. */
export class Megamodule {
  readonly intc: Intc;
  readonly controllers: MemoryControllers;
  readonly emc: Emc;
  readonly idma: Idma;
  readonly pdc: Pdc;

  constructor(
    private readonly chip: Chip,
    cpuHold: () => CpuHold,
    withCaches: boolean,
  ) {
    this.intc = new Intc(chip, cpuHold);
    this.controllers = new MemoryControllers(chip, this.intc, withCaches);
    this.emc = new Emc(chip, this.intc);
    this.idma = new Idma(chip, this.controllers);
    this.pdc = new Pdc(chip, this.intc);
  }

  /** What the EVM's start-up script leaves: both L1 caches at 32 KB, L2 all RAM, DDR2 uncached. */
  applyEvmSettings(): void {
    this.controllers.setModes({ L1P: 7, L1D: 7, L2: 0 });
    for (const mar of this.controllers.registers.MAR.slice(...DDR2_MARS)) mar.value = 0;
  }

  cacheStatistics(): CacheStatistics {
    const { caches } = this.controllers;
    if (caches) return caches.statistics;
    throw new UserError('bad-state', 'the caches hold no lines: make the device with --caches');
  }

  /** Checks an input, and returns what carries it out. */
  prepare({ event }: MegamoduleInput): () => void {
    if (!Number.isInteger(event) || event < FIRST_EVENT || event >= EVENT_COUNT) {
      throw new UserError(
        'bad-value',
        `event must be from ${FIRST_EVENT} to ${EVENT_COUNT - 1}; 0 to 3 are the combiners' outputs`,
      );
    }
    return () => this.chip.signal(event);
  }
}
