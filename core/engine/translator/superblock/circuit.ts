import type { Exchange } from '../exchange.js';
import type { Exit } from '../exit-table.js';

const MOST_SUPERBLOCKS = 8;
/** So many failures in one run are more than its start and its end account for. */
const FAILURES = 6;
/** Failures of different kinds may take turns, so reviews wait for different numbers. */
const VARIETY = 7;
/** With no more hits than this between two reviews, a superblock is idle. */
const FEW_HITS = 16;

interface Superblock {
  slot: number;
  /** The exit that it takes if it does not fit. */
  failed: Exit;
  repeats: boolean;
  /** Equal for equal paths. */
  key: string;
}

/** Its hits up to the last review, and those that came since the one before. */
type Member = Superblock & { hits: number; recent: number };

/** Those that repeat fail in the end, and leave the last turns to the others. */
const rankOf = ({ recent, repeats }: Member): number => (recent <= FEW_HITS ? 0 : repeats ? 2 : 1);

/** The superblocks that are tried in turn in one state, and the region that runs if none fits. */
export class Circuit {
  private readonly members: Member[] = [];
  private underReview = false;
  private reviews = 0;
  private failures = { run: 0, count: 0 };

  constructor(
    readonly head: Exit,
    /** The entry of that region. */
    readonly fallback: Exit,
    private readonly exchange: Exchange,
  ) {
    fallback.backs = this;
  }

  /** The wait for another superblock, against that for the first. Each gains less than the last. */
  get patience(): number {
    return this.members.length / MOST_SUPERBLOCKS;
  }

  /** If so, whatever made that one fail would make another fail too. */
  has(key: string): boolean {
    return this.members.some((each) => each.key === key);
  }

  add(superblock: Superblock): void {
    this.members.push({ ...superblock, hits: 0, recent: FEW_HITS + 1 });
    this.link();
  }

  /** Sorts the superblocks by their success, and has the next failures of them all come to JavaScript. */
  review(): void {
    for (const member of this.members) {
      const hits = this.exchange.hits[member.failed.id];
      [member.hits, member.recent] = [hits, (hits - member.hits) >>> 0];
    }
    this.underReview = this.members.length < MOST_SUPERBLOCKS;
    this.link();
  }

  /** Notes one such failure. True if it is the one to record a superblock from. */
  fails(run: number): boolean {
    if (!this.underReview) return false;
    if (this.failures.run !== run) this.failures = { run, count: 0 };
    if (++this.failures.count < FAILURES + (this.reviews % VARIETY)) return false;
    this.reviews++;
    this.underReview = false;
    this.link();
    return true;
  }

  /** Call when the fallback's region has come or gone. */
  link(): void {
    const { links } = this.exchange;
    this.members.sort((a, b) => rankOf(b) - rankOf(a) || b.recent - a.recent);
    let from = this.head;
    for (const { slot, failed } of this.members) {
      links[from.id] = slot;
      from = failed;
    }
    links[from.id] = this.underReview ? 0 : links[this.fallback.id];
  }
}
