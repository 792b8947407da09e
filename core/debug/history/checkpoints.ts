/** Stores a history's checkpoints, each with the RAM pages that changed since the one before. */
import { PAGE_SIZE, type Arena } from '../../bus/arena.js';
import type { Pages } from '../../bus/rewind.js';
import type { TargetLogic } from '../state.js';
import { comparePlaces, type Place } from './place.js';

export interface Checkpoint {
  place: Place;
  /**
   * Set on an edit checkpoint: the place at which the run before it ends. The changes between the
   * two, such as a debugger's writes, cannot be replayed, so such a checkpoint is never thinned
   * out.
   */
  from?: Place;
  /** How many of the host's logged answers precede the checkpoint. */
  answers: number;
  /** All state other than RAM. */
  logic: TargetLogic;
  /** The pages written since the checkpoint before; in the first, all that were ever written. */
  pages: Pages;
}

/** What the CPU, the registers and the other small parts take in memory. */
const LOGIC_BYTES = 48 * 1024;
const MAX_SPARE_PAGES = 4096;

function bytesIn(value: unknown, depth: number): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (depth === 0 || typeof value !== 'object' || value === null) return 0;
  let sum = 0;
  for (const member of Object.values(value)) sum += bytesIn(member, depth - 1);
  return sum;
}

/** The checkpoints, oldest first, and a cursor at the last one that the device has passed. */
export class Checkpoints {
  all: Checkpoint[] = [];
  /** The index of the last checkpoint passed. `arena.changed` holds the pages written since. */
  private index = -1;
  private readonly logicSizes = new WeakMap<TargetLogic, number>();
  /** Reusing page buffers keeps memory flat, however seldom garbage is collected. */
  private readonly sparePages: Uint8Array[] = [];

  constructor(private readonly arena: Arena) {}

  get last(): Checkpoint | undefined {
    return this.all[this.index];
  }

  get next(): Checkpoint | undefined {
    return this.all[this.index + 1];
  }

  get passed(): Checkpoint[] {
    return this.all.slice(0, this.index + 1);
  }

  /** The memory that the checkpoints take, apart from the first one's copy of RAM. */
  get bytes(): number {
    const sum = this.all.reduce((total, each) => total + this.sizeOf(each), 0);
    return sum - PAGE_SIZE * (this.all.at(0)?.pages.size ?? 0);
  }

  sizeOf({ logic, pages }: Checkpoint): number {
    const size = this.logicSizes.get(logic) ?? LOGIC_BYTES + bytesIn(logic.device.parts, 2);
    this.logicSizes.set(logic, size);
    return size + PAGE_SIZE * pages.size;
  }

  /** The last checkpoint that is no later than a place, or else the first. */
  at(place: Place): Checkpoint {
    return this.all.findLast((each) => comparePlaces(each.place, place) <= 0) ?? this.all[0];
  }

  /** Starts afresh. If there are checkpoints, RAM must agree with the last. */
  reset(all: Checkpoint[] = []): void {
    this.all = all;
    this.index = all.length - 1;
    this.arena.changed.clear();
  }

  /** The pages that a checkpoint made now would hold, as views of RAM itself. */
  unsaved(): Pages {
    const { arena } = this;
    const numbers = this.last ? arena.changed : arena.written;
    return new Map([...numbers].map((n) => [n, arena.written.has(n) ? arena.page(n) : undefined]));
  }

  add(rest: Omit<Checkpoint, 'pages'>): Checkpoint {
    const { next } = this;
    const pages = this.unsaved();
    for (const [number, contents] of pages) {
      pages.set(number, this.copy(contents));
      // Only a replay that has diverged writes a page that the first run did not.
      if (next && !next.pages.has(number))
        next.pages.set(number, this.copy(this.contents(number, this.index)));
    }
    const checkpoint = { ...rest, pages };
    this.all.splice(++this.index, 0, checkpoint);
    this.arena.changed.clear();
    return checkpoint;
  }

  /** Moves the cursor to a checkpoint. Returns the pages to write for RAM to agree with it. */
  moveTo(checkpoint: Checkpoint): Pages {
    const { all, index, arena } = this;
    const goal = (this.index = all.indexOf(checkpoint));
    const numbers = new Set(arena.changed);
    for (const { pages } of all.slice(Math.min(index, goal) + 1, Math.max(index, goal) + 1))
      for (const number of pages.keys()) numbers.add(number);
    arena.changed.clear();
    return new Map([...numbers].map((number) => [number, this.contents(number, goal)]));
  }

  private contents(number: number, index: number): Uint8Array | undefined {
    while (index > 0 && !this.all[index].pages.has(number)) index--;
    return this.all[index].pages.get(number);
  }

  /** Removes a checkpoint other than the newest, and merges its pages into the next. */
  remove(checkpoint: Checkpoint): void {
    const at = this.all.indexOf(checkpoint);
    const successor = this.all[at + 1];
    for (const [number, contents] of successor.pages) {
      this.recycle(checkpoint.pages.get(number));
      checkpoint.pages.set(number, contents);
    }
    successor.pages = checkpoint.pages;
    this.all.splice(at, 1);
    if (at <= this.index) this.index--;
  }

  /** Removes a checkpoint and all after it. RAM stays as it is. */
  cut(first: Checkpoint): void {
    const at = this.all.indexOf(first);
    this.all.splice(at).forEach(({ pages }, i) => {
      for (const [number, contents] of pages) {
        if (at + i <= this.index) this.arena.changed.add(number);
        this.recycle(contents);
      }
    });
    this.index = Math.min(this.index, at - 1);
  }

  /**
   * Counts the checkpoints that replay could do without, and picks the one least useful from
   * `cycle`.
   */
  thinningCandidates(
    cycle: number,
    kept: Checkpoint | undefined,
  ): { count: number; least?: Checkpoint } {
    const { all, index } = this;
    let [count, lowest, least] = [0, Infinity, undefined as Checkpoint | undefined];
    for (let i = 1; i < all.length - 1; i++) {
      if (all[i].from || i === index || all[i] === kept) continue;
      count++;
      // Gaps may grow with the distance, so going back costs in proportion to how far it goes.
      const gap = all[i + 1].place.cycle - all[i - 1].place.cycle;
      const loss = gap / (Math.abs(all[i].place.cycle - cycle) + 1);
      if (loss < lowest) [lowest, least] = [loss, all[i]];
    }
    return { count, least };
  }

  private copy(contents: Uint8Array | undefined): Uint8Array | undefined {
    if (!contents) return undefined;
    const page = this.sparePages.pop() ?? new Uint8Array(PAGE_SIZE);
    page.set(contents);
    return page;
  }

  private recycle(page: Uint8Array | undefined): void {
    if (page && this.sparePages.length < MAX_SPARE_PAGES) this.sparePages.push(page);
  }
}
