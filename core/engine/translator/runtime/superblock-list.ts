/** The superblocks that are tried one after another in one state, and the region that runs if none fits. */
import type { SharedMemory } from '../ir/shared-memory.js';
import type { Linker } from './linker.js';

const MOST_SUPERBLOCKS = 8;
/**
 * A run may miss every superblock a few times, as it enters and leaves the loop. This many misses
 * in one run show a common path that has none yet.
 */
const FAILURES = 6;
/** Failures of different kinds may alternate, so each review waits for a different number of them. */
const VARIETY = 7;
/** With no more hits than this between two reviews, a superblock is idle. */
const FEW_HITS = 16;

interface Installed {
  slot: number;
  /** The exit that it takes if it does not fit. */
  failed: number;
  repeats: boolean;
  /** Equal for equal paths. */
  key: string;
}

/** With its hits up to the last review, and those between the last two. */
type Member = Installed & { hits: number; recent: number };

/**
 * Superblocks that repeat go first: they fail near the loop's end, and leave its last iterations
 * to the others.
 */
const rankOf = ({ recent, repeats }: Member): number => (recent <= FEW_HITS ? 0 : repeats ? 2 : 1);

export class SuperblockList<Exit extends { id: number }> {
  private readonly members: Member[] = [];
  private underReview = false;
  private reviews = 0;
  private failures = { run: 0, count: 0 };

  constructor(
    readonly head: Exit,
    /** The entry of the region that runs if no superblock fits. */
    readonly fallback: Exit,
    private readonly shared: SharedMemory,
    private readonly linker: Linker,
  ) {}

  /**
   * How long to wait for another superblock, as a share of the wait for the first. Each gains less
   * than the last.
   */
  get backOff(): number {
    return this.members.length / MOST_SUPERBLOCKS;
  }

  /** Whether it has a superblock for this path. A second would fail wherever the first does. */
  has(key: string): boolean {
    return this.members.some((each) => each.key === key);
  }

  add(superblock: Installed): void {
    this.members.push({ ...superblock, hits: 0, recent: FEW_HITS + 1 });
    this.link();
  }

  /**
   * Sorts the superblocks by their hits, and has the next failures of the whole list come back to
   * the runtime.
   */
  review(): void {
    for (const member of this.members) {
      const hits = this.shared.hits[member.failed];
      [member.hits, member.recent] = [hits, (hits - member.hits) >>> 0];
    }
    this.underReview = this.members.length < MOST_SUPERBLOCKS;
    this.link();
  }

  /**
   * Counts a failure of the whole list, in the run that `run` identifies. True if a new superblock
   * is to be formed from here.
   */
  countFailure(run: number): boolean {
    if (!this.underReview) return false;
    if (this.failures.run !== run) this.failures = { run, count: 0 };
    if (++this.failures.count < FAILURES + (this.reviews % VARIETY)) return false;
    this.reviews++;
    this.underReview = false;
    this.link();
    return true;
  }

  /** Links each superblock's `failed` exit to the next. Call it when the fallback's region has come or gone. */
  link(): void {
    const { linker } = this;
    this.members.sort((a, b) => rankOf(b) - rankOf(a) || b.recent - a.recent);
    let from = this.head.id;
    for (const { slot, failed } of this.members) {
      linker.link(from, slot);
      from = failed;
    }
    linker.link(from, this.underReview ? 0 : linker.slotOf(this.fallback.id));
  }
}
