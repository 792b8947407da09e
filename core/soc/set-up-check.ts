import type { Chip } from '../chip.js';
import type { FindingCode } from '../findings.js';
import { INPUT_HZ, type Alarm, type Clock } from '../time/clock.js';

export type Problem = [code: FindingCode, message: string];

/** Drivers start a port and the part beyond it in either order, and pause between their steps. */
const GRACE_TICKS = INPUT_HZ / 20;

/** Reports what keeps a block from working, if that still holds 50 ms after its set-up last moved. */
export class SetUpCheck {
  private readonly alarm: Alarm;

  /** `input` is the 27 MHz clock. */
  constructor(
    chip: Chip,
    name: string,
    input: Clock,
    private readonly problem: () => Problem | undefined,
  ) {
    this.alarm = chip.scheduler.alarm(`${name} set-up`, input, () => {
      const [code, message] = problem() ?? [];
      if (code && message) chip.findings.raise(code, message, message);
    });
  }

  /** Call at each step of the set-up. */
  restart(): void {
    if (this.problem()) this.alarm.after(GRACE_TICKS);
    else this.alarm.cancel();
  }
}
