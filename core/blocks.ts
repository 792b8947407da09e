/** Builds the chip's blocks and the board's parts, and wires them to each other. */
import { Audio } from './board/audio.js';
import { Board } from './board/board.js';
import type { BoardOptions } from './board/options.js';
import type { Chip } from './chip/chip.js';
import { Emc } from './megamodule/emc.js';
import { Idma } from './megamodule/idma.js';
import { Intc } from './megamodule/intc/intc.js';
import { MemoryControllers } from './megamodule/memory/controllers.js';
import { Pdc } from './megamodule/pdc.js';
import { BootLoader } from './soc/boot/loader.js';
import type { Boot } from './soc/boot/modes.js';
import { ClockTree } from './soc/clocks/clock-tree.js';
import { Pllc, PLLC1, PLLC2 } from './soc/clocks/pllc.js';
import { Edma } from './soc/dma/edma.js';
import { Ddr2 } from './soc/memory/ddr2.js';
import { Emifa } from './soc/memory/emifa.js';
import { Gpio } from './soc/pins/gpio.js';
import { SystemModule } from './soc/pins/system-module.js';
import { Psc } from './soc/power/psc.js';
import { Resets } from './soc/power/resets.js';
import { I2c } from './soc/serial/i2c.js';
import { Mcasp } from './soc/serial/mcasp/mcasp.js';
import { Mcbsp } from './soc/serial/mcbsp/mcbsp.js';
import { Uarts } from './soc/serial/uart/uarts.js';
import { Timer } from './soc/timers/timer.js';
import { mapUnmodelled } from './soc/unmodelled.js';
import { Vpss } from './soc/video/vpss.js';

/** The blocks that the debugger or a front end uses directly. */
export interface Blocks {
  intc: Intc;
  controllers: MemoryControllers;
  uarts: Uarts;
  loader: BootLoader;
  resets: Resets;
  psc: Psc;
  clocks: ClockTree;
  board: Board;
  vpss: Vpss;
}

export interface BlockOptions extends BoardOptions {
  caches: boolean;
  bootPins: Boot;
}

/**
 * Each block puts its own registers, state, findings and inputs on the chip as it is made. Resets
 * reach the blocks in this order, and events that fall on the same instant are taken in it.
 */
export function buildBlocks(chip: Chip, options: BlockOptions): Blocks {
  const intc = new Intc(chip, () => psc.cpuHold);
  const controllers = new MemoryControllers(chip, intc, options.caches);
  new Emc(chip, intc);
  new Idma(chip, controllers);
  new Pdc(chip, intc);

  for (const number of [0, 1, 2] as const) new Timer(chip, number);
  const uarts = new Uarts(chip);
  const gpio = new Gpio(chip);
  new Edma(chip);

  const loader: BootLoader = new BootLoader(chip, options.bootPins, {
    system: () => system.registers,
    memory: (name) => board.memory(name),
  });
  const resets = new Resets(chip, () => system.registers);
  const system = new SystemModule(chip, () => loader.boot);
  const [pllc1, pllc2] = [PLLC1, PLLC2].map((design) => new Pllc(chip, design));
  const ddr2 = new Ddr2(chip, pllc2, system);
  const emifa = new Emifa(chip);
  // The PSC follows the PLLs, since on a reset it sets every module's clock from theirs.
  const psc: Psc = new Psc(chip, () => resets.resetCpu());
  const clocks = new ClockTree(chip, { pllc1, pllc2, psc, system });

  const board = new Board(chip, { emifa, ddr2, gpio, uart: uarts.all[0] }, options);
  new I2c(chip, board.i2cBus);
  const vpss = new Vpss(chip, { system, clocks }, board.decoder);
  const audio = new Audio(chip, system, board);
  audio.connect('McBSP0', (link) => new Mcbsp(chip, 0, link));
  if (!chip.variant.lacks.includes('MCBSP1'))
    audio.connect('McBSP1', (link) => new Mcbsp(chip, 1, link));
  audio.connect('McASP0', (link) => new Mcasp(chip, link));

  // A new block goes here, where it changes the order of no other.

  // The unmodelled ranges come last, since they answer only where no block above does.
  mapUnmodelled(chip);
  return { intc, controllers, uarts, loader, resets, psc, clocks, board, vpss };
}
