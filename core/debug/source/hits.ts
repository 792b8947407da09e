/** Counts the hits of a breakpoint, so that each keeps its number when the device travels in time. */
import { UserError } from '../../util/errors.js';
import { printable } from '../../util/text.js';

const REMEMBERED_HITS = 65_536;

export class Hits {
  /** The cycles of the latest hits, in order. */
  private cycles: number[] = [];
  private forgotten = 0;

  get count(): number {
    return this.forgotten + this.cycles.length;
  }

  /** Counts a hit, and is true, unless the device has been as far before. */
  add(cycle: number): boolean {
    if (cycle <= (this.cycles.at(-1) ?? -1)) return false;
    if (this.cycles.push(cycle) > 2 * REMEMBERED_HITS)
      this.forgotten += this.cycles.splice(0, REMEMBERED_HITS).length;
    return true;
  }

  /** The number of the hit at a cycle, from 1. Undefined if none was counted there. */
  numberAt(cycle: number): number | undefined {
    const index = this.cycles.lastIndexOf(cycle);
    return index < 0 ? undefined : this.forgotten + index + 1;
  }

  /** Forgets the hits after a cycle, or else all. */
  cut(cycle?: number): void {
    this.cycles = this.cycles.filter((each) => each <= (cycle ?? -1));
    if (cycle === undefined) this.forgotten = 0;
  }
}

const TESTS: Record<string, (hit: number, given: number) => boolean> = {
  '==': (hit, given) => hit === given,
  '>': (hit, given) => hit > given,
  '>=': (hit, given) => hit >= given,
  '<': (hit, given) => hit < given,
  '<=': (hit, given) => hit <= given,
  '%': (hit, given) => hit % given === 0,
};

/** `5` is the fifth hit alone, `>= 5` that and all after it, and `% 5` every fifth. */
export function parseHitCondition(text: string): (hit: number) => boolean {
  const [, operator = '==', digits] =
    /^(==|[<>]=?|%)?\s*(\d+)$/.exec(text.trim().replace(/^=(?!=)/, '')) ?? [];
  if (digits) return (hit) => TESTS[operator](hit, Number(digits));
  throw new UserError(
    'bad-value',
    `"${printable(text, 40)}" is no hit count, such as 5, >= 5 or % 5`,
  );
}
