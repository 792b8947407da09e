/** Stores the lines of one cache; `Caches` decides when they come and go. */
import type { Cell, Chip } from '../../../chip/chip.js';
import * as shape from '../../../util/shape.js';

export type Level = 'L1P' | 'L1D' | 'L2';

/** `most` is the size in bytes of the largest mode. */
export const GEOMETRY = {
  L1P: { ways: 1, lineBits: 5, most: 0x8000 },
  L1D: { ways: 2, lineBits: 6, most: 0x8000 },
  L2: { ways: 4, lineBits: 7, most: 0x2_0000 },
};

export const MISS = -1;

/** Marks on each byte of a line, which silicon lacks, for finding coherence hazards. */
export const MARK = {
  none: 0,
  /** The CPU stored the byte. */
  stored: 1,
  /** A write that bypassed this cache has since changed the byte. */
  stale: 2,
};

export interface Counts {
  readHits: number;
  readMisses: number;
  writeHits: number;
  writeMisses: number;
  writeBacks: number;
}

export const noCounts = (): Counts => ({
  readHits: 0,
  readMisses: 0,
  writeHits: 0,
  writeMisses: 0,
  writeBacks: 0,
});

/** Lines are numbered by slot. The ways of a set have consecutive slots. */
export interface LinesState {
  sets: number;
  /** By slot: the line's address over its size, or MISS if it is invalid. */
  tags: Int32Array;
  /** By slot: the arena offset of the memory behind the line. */
  homes: Int32Array;
  dirty: Uint8Array;
  /** By slot: the value of `uses` at its last use. */
  used: Float64Array;
  uses: number;
  /** By slot: a description of the writer that made some of the line's bytes stale. */
  overtakers: Record<number, string | undefined>;
  data: Uint8Array;
  marks: Uint8Array;
  /** By word: the address of the instruction that last stored to it. */
  storers: Int32Array;
  counts: Counts;
}

function shapeOf(level: Level): shape.Shape<LinesState> {
  const { ways, lineBits, most } = GEOMETRY[level];
  const slots = most >> lineBits;
  return shape.object<LinesState>({
    sets: shape.where(
      shape.upTo(slots / ways),
      'a power of two',
      (sets) => (sets & (sets - 1)) === 0,
    ),
    tags: shape.words(slots),
    // Arena offsets may differ between releases, so a restore works them out again.
    homes: { outline: 'unused', read: () => new Int32Array(slots) },
    dirty: shape.block(slots),
    used: shape.reals(slots),
    uses: shape.count,
    overtakers: shape.byNumber(slots, shape.optional(shape.sentence)),
    data: shape.block(most),
    marks: shape.block(most),
    storers: shape.words(most / 4),
    counts: shape.object({
      readHits: shape.count,
      readMisses: shape.count,
      writeHits: shape.count,
      writeMisses: shape.count,
      writeBacks: shape.count,
    }),
  });
}

export class Lines {
  readonly ways: number;
  readonly lineBits: number;
  readonly lineSize: number;
  private readonly cell: Cell<LinesState>;

  constructor(
    chip: Chip,
    readonly name: Level,
  ) {
    const { ways, lineBits, most } = GEOMETRY[name];
    const slots = most >> lineBits;
    this.ways = ways;
    this.lineBits = lineBits;
    this.lineSize = 1 << lineBits;
    this.cell = chip.persistentCell<LinesState>(`${name} lines`, shapeOf(name), {
      sets: 0,
      tags: new Int32Array(slots).fill(MISS),
      homes: new Int32Array(slots),
      dirty: new Uint8Array(slots),
      used: new Float64Array(slots),
      uses: 0,
      overtakers: {},
      data: new Uint8Array(most),
      marks: new Uint8Array(most),
      storers: new Int32Array(most / 4),
      counts: noCounts(),
    });
  }

  get state(): LinesState {
    return this.cell.state;
  }

  /** The cache's size in bytes. Change it only while no line is valid. */
  get size(): number {
    return this.state.sets * this.ways * this.lineSize;
  }

  set size(size: number) {
    this.state.sets = size / (this.ways * this.lineSize);
  }

  /** The slot of the line that holds an address, or MISS. */
  find(address: number): number {
    const { sets, tags } = this.cell.state;
    if (sets === 0) return MISS;
    const tag = address >>> this.lineBits;
    const first = (tag & (sets - 1)) * this.ways;
    for (let slot = first; slot < first + this.ways; slot++) if (tags[slot] === tag) return slot;
    return MISS;
  }

  /** The slot that a new line takes: an empty one of its set, or else the least recently used. */
  victim(address: number): number {
    const { sets, tags, used } = this.state;
    const first = ((address >>> this.lineBits) & (sets - 1)) * this.ways;
    let oldest = first;
    for (let slot = first; slot < first + this.ways; slot++) {
      if (tags[slot] === MISS) return slot;
      if (used[slot] < used[oldest]) oldest = slot;
    }
    return oldest;
  }

  touch(slot: number): void {
    const { state } = this.cell;
    state.used[slot] = ++state.uses;
  }

  addressOf(slot: number): number {
    return (this.state.tags[slot] << this.lineBits) >>> 0;
  }

  /** Where in `data` and `marks` an address lies. */
  position(slot: number, address: number): number {
    return (slot << this.lineBits) | (address & (this.lineSize - 1));
  }

  /** Gives a slot to the line of an address, whose contents are yet to be copied in. */
  claim(slot: number, address: number, offset: number): void {
    const { state } = this;
    state.tags[slot] = address >>> this.lineBits;
    state.homes[slot] = offset & -this.lineSize;
    state.dirty[slot] = 0;
    this.unmark(slot);
    this.touch(slot);
  }

  unmark(slot: number): void {
    const { marks, overtakers } = this.state;
    marks.fill(MARK.none, slot << this.lineBits, (slot + 1) << this.lineBits);
    if (overtakers[slot] !== undefined) overtakers[slot] = undefined;
  }

  /** Copies part of a line, with all that is known of it, from another cache. */
  copy(slot: number, from: Lines, fromSlot: number, address: number, length: number): void {
    const [mine, theirs] = [this.state, from.state];
    const [to, at] = [this.position(slot, address), from.position(fromSlot, address)];
    for (let i = 0; i < length; i++) {
      mine.data[to + i] = theirs.data[at + i];
      mine.marks[to + i] = theirs.marks[at + i];
      mine.storers[(to + i) >> 2] = theirs.storers[(at + i) >> 2];
    }
    const staleWriter = theirs.overtakers[fromSlot];
    if (staleWriter !== undefined) mine.overtakers[slot] = staleWriter;
  }

  /** The slots of the valid lines that a range touches. */
  within(start: number, length: number): number[] {
    const { sets, tags } = this.state;
    const first = start >>> this.lineBits;
    const last = Math.floor(((start >>> 0) + length - 1) / this.lineSize);
    const slots: number[] = [];
    if (last - first >= sets) {
      for (let slot = 0; slot < sets * this.ways; slot++)
        if (tags[slot] >= first && tags[slot] <= last) slots.push(slot);
      return slots;
    }
    for (let tag = first; tag <= last; tag++) {
      const slot = this.find(tag << this.lineBits);
      if (slot !== MISS) slots.push(slot);
    }
    return slots;
  }

  /** Visits each byte of a range that is held, with its position and its index in the range. */
  eachByte(
    start: number,
    length: number,
    visit: (position: number, index: number, slot: number) => void,
  ): void {
    for (const slot of this.within(start, length)) {
      const from = this.addressOf(slot) - (start >>> 0);
      for (let i = Math.max(0, from); i < Math.min(length, from + this.lineSize); i++)
        visit(this.position(slot, start + i), i, slot);
    }
  }
}
