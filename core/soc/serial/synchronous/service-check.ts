import type { Cell, Chip } from '../../../chip/chip.js';
import type { Problem } from '../../../chip/set-up-check.js';
import { INPUT_HZ, type Alarm } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';

/** How long a port may go unserved before it is stopped, and before it is first served. */
const [STOPPING_TICKS, STARTING_TICKS] = [INPUT_HZ / 500, INPUT_HZ / 20];

const STATE = shape.alike(['served', 'reported'], shape.flag);

/**
 * Reports an underrun or an overrun if it is heard. Every stream has them at its ends, between
 * the port's start and the first word, and between the last word and the port's stop.
 */
export class ServiceCheck {
  private readonly cell: Cell<{ served: boolean; reported: boolean }>;
  private readonly alarm: Alarm;

  constructor(
    private readonly chip: Chip,
    private readonly name: string,
    private readonly problem: Problem,
  ) {
    this.cell = chip.lastingCell<{ served: boolean; reported: boolean }>(`${name} service`, STATE, {
      served: false,
      reported: false,
    });
    this.alarm = chip.scheduler.alarm(`${name} service`, chip.clkin, () => this.report());
  }

  /** The firmware has moved a word. */
  served(): void {
    const { state } = this.cell;
    if (this.alarm.armed && state.served) this.report();
    this.alarm.cancel();
    state.served = true;
  }

  /** A word was lost. A section that was never served counts only if it is `needed`. */
  missed(needed: boolean): void {
    const { served, reported } = this.cell.state;
    if (!reported && !this.alarm.armed && (served || needed))
      this.alarm.after(served ? STOPPING_TICKS : STARTING_TICKS);
  }

  stopped(): void {
    this.cell.state = { served: false, reported: false };
    this.alarm.cancel();
  }

  report(): void {
    const [rule, message] = this.problem;
    this.cell.state.reported = true;
    this.chip.findings.raise(rule, this.name, message);
  }
}
