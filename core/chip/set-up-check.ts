/** Reports what keeps a block from working, if that holds 50 ms after its last set-up step. */
import type { Rule } from '../findings/rule.js';
import { INPUT_HZ, type Alarm } from '../time/clock.js';
import type { Chip } from './chip.js';

export type Problem = [rule: Rule, message: string];

/** Drivers start a port and the external part in either order, and pause between their steps. */
const GRACE_TICKS = INPUT_HZ / 20;

export class SetUpCheck {
  private readonly alarm: Alarm;

  constructor(
    chip: Chip,
    name: string,
    private readonly problem: () => Problem | undefined,
  ) {
    this.alarm = chip.scheduler.alarm(`${name} set-up`, chip.clkin, () => {
      const [rule, message] = problem() ?? [];
      if (rule && message) chip.findings.raise(rule, message, message);
    });
  }

  /** Call at each step of the set-up. */
  restart(): void {
    if (this.problem()) this.alarm.after(GRACE_TICKS);
    else this.alarm.cancel();
  }
}
