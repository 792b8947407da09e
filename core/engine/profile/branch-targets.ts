/** Remembers where branches have gone, so that an indirect one can be compiled for its known targets. */

/** The most branches that are remembered, and the most targets of one. */
const [CAPACITY, MOST_TARGETS] = [200_000, 256];

export class BranchTargets {
  private readonly targets = new Map<number, number[]>();

  note(source: number, target: number): void {
    if (this.targets.size === CAPACITY) this.targets.clear();
    const known = this.targets.get(source | 0);
    if (!known) this.targets.set(source | 0, [target]);
    else if (known.length <= MOST_TARGETS && !known.includes(target)) known.push(target);
  }

  /** Gives nothing if it has more targets than `most`. */
  of(source: number, most = MOST_TARGETS): readonly number[] | undefined {
    const known = this.targets.get(source | 0) ?? [];
    return known.length > most ? undefined : known;
  }
}
