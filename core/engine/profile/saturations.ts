/** Learns which instructions saturate often. The translator assumes that the others do not. */

/** Once this many different instructions have saturated, all count as doing so often. */
const CAPACITY = 4096;
/** An instruction saturates often if it does `STREAK` times in a row, each within `NEAR_CYCLES` of the last. */
const STREAK = 8;
const NEAR_CYCLES = 100_000;

export class Saturations {
  total = 0;
  /** Grows whenever another instruction turns out to saturate often. */
  epoch = 0;
  private readonly seen = new Map<number, { streak: number; cycle: number }>();

  note(address: number, cycle: number): void {
    this.total++;
    if (this.seen.size === CAPACITY) return;
    const last = this.seen.get(address | 0);
    if (!last) {
      if (this.seen.set(address | 0, { streak: 1, cycle }).size === CAPACITY) this.epoch++;
    } else if (last.streak < STREAK) {
      last.streak = cycle - last.cycle < NEAR_CYCLES ? last.streak + 1 : 1;
      last.cycle = cycle;
      if (last.streak === STREAK) this.epoch++;
    }
  }

  isFrequent(address: number): boolean {
    return this.seen.size === CAPACITY || this.seen.get(address | 0)?.streak === STREAK;
  }
}
