/** Reports a serial port's underruns and overruns, but only those that would be audible. */
import type { Cell, Chip } from '../../../chip/chip.js';
import type { Problem } from '../../../chip/set-up-check.js';
import { INPUT_HZ, type Alarm } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';

/** How long a port may go unserved before it is stopped, and before it is first served. */
const [STOPPING_TICKS, STARTING_TICKS] = [INPUT_HZ / 500, INPUT_HZ / 20];

interface State {
  /** The firmware has moved a word since the port was started. */
  served: boolean;
  reported: boolean;
}

const STATE: shape.Shape<State> = shape.alike(['served', 'reported'], shape.flag);

/**
 * Every stream has harmless underruns or overruns at its ends: between the port's start and the
 * first word, and between the last word and the port's stop.
 */
export class ServiceCheck {
  private readonly cell: Cell<State>;
  private readonly alarm: Alarm;

  constructor(
    private readonly chip: Chip,
    private readonly name: string,
    private readonly problem: Problem,
  ) {
    this.cell = chip.persistentCell<State>(`${name} service`, STATE, {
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
