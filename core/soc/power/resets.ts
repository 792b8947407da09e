/** Carries out the resets of the whole chip, and of the CPU alone. */
import { RESET_TYPES, type Chip, type ResetType } from '../../chip/chip.js';
import type { Alarm } from '../../time/clock.js';
import { fillBootRom } from '../boot/rom.js';
import type { SystemModule } from '../pins/system-module.js';

export class Resets {
  /** A requested reset waits on its alarm for the end of the current cycle or event. */
  private readonly alarms: Map<ResetType, Alarm>;

  constructor(
    private readonly chip: Chip,
    private readonly system: () => SystemModule['registers'],
  ) {
    this.alarms = new Map(
      RESET_TYPES.map((type) => [
        type,
        chip.scheduler.alarm(`${type} reset`, chip.clkin, () => this.perform(type)),
      ]),
    );
    chip.on('watchdog', () => {
      if (system().TIMERCTL.get('WDRST')) this.alarms.get('max')?.after(0);
    });
  }

  /** Resets the chip at once, or at the end of the cycle in progress. */
  request(type: ResetType): void {
    this.alarms.get(type)?.after(0);
    this.performPending();
  }

  /** Carries out a reset that is waiting, even if time stands still. */
  performPending(): void {
    if (!this.chip.cpu.executing) for (const alarm of this.alarms.values()) alarm.fire();
  }

  resetCpu(): void {
    this.chip.cpu.reset(this.system().DSPBOOTADDR.value);
    this.chip.emit('restart', undefined);
  }

  private perform(type: ResetType): void {
    const { chip } = this;
    if (type === 'power-on') {
      chip.bus.arena.clear();
      fillBootRom(chip.bus);
    }
    chip.reset(type);
    for (const alarm of this.alarms.values()) alarm.cancel();
    chip.bus.remap();
    this.resetCpu();
    chip.emit('reset', { type });
  }
}
