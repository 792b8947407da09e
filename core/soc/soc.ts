import { RESET_TYPES, type Chip, type ResetType } from '../chip.js';
import { INPUT_PERIOD, type Alarm, type Clock } from '../time/clock.js';
import type { Boot } from './boot/modes.js';
import { checkVectorTable, fillBootRom } from './boot/rom.js';
import { ClockTree } from './clock-tree.js';
import { Ddr2 } from './ddr2.js';
import { Emifa } from './emifa.js';
import { Pllc, PLLC1, PLLC2 } from './pllc.js';
import { Psc } from './psc.js';
import { SystemModule } from './system.js';

/** The blocks that clock, reset and boot the chip, and its memory interfaces. */
export class Soc {
  /** The 27 MHz crystal, which never stops. */
  readonly input: Clock;
  readonly psc: Psc;
  readonly system: SystemModule;
  readonly ddr2: Ddr2;
  readonly emifa: Emifa;
  readonly clocks: ClockTree;
  /** The resets that have been asked for. They wait for the end of the cycle or event in hand. */
  private readonly resets: Map<ResetType, Alarm>;

  constructor(
    private readonly chip: Chip,
    boot: () => Boot,
  ) {
    const { scheduler } = chip;
    const input = (this.input = scheduler.clock('CLKIN'));
    input.setPeriod(INPUT_PERIOD);
    this.resets = new Map(
      RESET_TYPES.map((type) => [
        type,
        scheduler.alarm(`${type} reset`, input, () => this.performReset(type)),
      ]),
    );
    // A reset reaches them in this order, and the PSC, as the last, then sets every clock.
    const system = (this.system = new SystemModule(chip, boot));
    const [pllc1, pllc2] = [PLLC1, PLLC2].map((design) => new Pllc(chip, input, design));
    this.ddr2 = new Ddr2(chip, pllc2, system);
    this.emifa = new Emifa(chip);
    const psc = (this.psc = new Psc(chip, input));
    this.clocks = new ClockTree(chip, { pllc1, pllc2, psc, system });

    psc.onCpuReset = () => this.resetCpu();
    chip.on('interrupt', ({ number }) => checkVectorTable(chip, number));
    chip.on('watchdog', () => {
      if (system.registers.TIMERCTL.get('WDRST')) this.resets.get('max')?.after(0);
    });
  }

  /** Hz by name. */
  clockTree(): Record<string, number> {
    return this.clocks.rates();
  }

  /** What keeps the CPU from running, if anything does. */
  get cpuHold(): 'reset' | 'clock-off' | undefined {
    if (this.chip.scheduler.cpuClock.running) return undefined;
    return this.psc.cpuInReset ? 'reset' : 'clock-off';
  }

  /** Resets the chip at once, or at the end of the cycle in progress. */
  reset(type: ResetType): void {
    this.resets.get(type)?.after(0);
    this.settle();
  }

  /** Carries out a reset that is waiting, even if time stands still. */
  settle(): void {
    if (!this.chip.cpu.engine.running) for (const alarm of this.resets.values()) alarm.fire();
  }

  private performReset(type: ResetType): void {
    const { chip } = this;
    if (type === 'power-on') {
      chip.bus.arena.clear();
      fillBootRom(chip.bus);
    }
    chip.reset(type);
    for (const alarm of this.resets.values()) alarm.cancel();
    chip.bus.remap();
    this.resetCpu();
    chip.emit('reset', { type });
  }

  private resetCpu(): void {
    this.chip.cpu.reset(this.system.registers.DSPBOOTADDR.value);
    this.chip.emit('restart', undefined);
  }
}
