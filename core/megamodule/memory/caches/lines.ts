/** Stores the lines of one cache; `Caches` decides when they come and go. */
import { STORED_MARK } from '../../../bus/cache-shortcuts.js';
import type { Chip } from '../../../chip/chip.js';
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
  stored: STORED_MARK,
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

/** Offsets and length are in bytes. A line is too short for the built-in copies to pay. */
function copyWords(words: Int32Array, to: number, from: number, length: number): void {
  for (let i = 0; i < length >> 2; i++) words[(to >> 2) + i] = words[(from >> 2) + i];
}

export class Lines {
  readonly ways: number;
  readonly lineBits: number;
  readonly lineSize: number;
  /** What translated code changes of it lies in the arena. There, `used` holds 64-bit integers. */
  readonly state: Omit<LinesState, 'uses' | 'used' | 'overtakers'> & {
    used: Uint32Array;
    overtakers: (string | undefined)[];
  };
  /** The whole arena. */
  private readonly words: Int32Array;
  /** Where in it the state's arrays begin. Asking a view for its offset is slow. */
  private readonly at: Record<'data' | 'marks' | 'storers', number>;
  /** The two halves of `uses`. */
  readonly uses: Uint32Array;

  constructor(
    chip: Chip,
    readonly name: Level,
    /** Called when a line comes or goes. */
    private readonly changed: (address: number, lines: Lines) => void,
  ) {
    const { ways, lineBits, most } = GEOMETRY[name];
    const { arena } = chip.bus;
    const { buffer } = arena.bytes;
    const slots = most >> lineBits;
    const bytes = (length: number): Uint8Array =>
      new Uint8Array(buffer, arena.allocate(length), length);
    const used = new Uint32Array(buffer, arena.allocate(8 * slots + 8), 2 * slots + 2);
    this.words = new Int32Array(buffer);
    this.ways = ways;
    this.lineBits = lineBits;
    this.lineSize = 1 << lineBits;
    this.uses = used.subarray(2 * slots);
    this.state = {
      sets: 0,
      tags: new Int32Array(slots).fill(MISS),
      homes: new Int32Array(slots),
      dirty: bytes(slots),
      used,
      overtakers: new Array<undefined>(slots).fill(undefined),
      data: bytes(most),
      marks: bytes(most),
      storers: arena.allocateWords(most / 4),
      counts: noCounts(),
    };
    const { data, marks, storers } = this.state;
    this.at = {
      data: data.byteOffset | 0,
      marks: marks.byteOffset | 0,
      storers: storers.byteOffset | 0,
    };
    chip.addSaveable(`${name} lines`, {
      shape: () => shapeOf(name),
      save: () => this.save(),
      restore: (saved: LinesState) => this.restore(saved),
    });
  }

  private save(): LinesState {
    const { sets, tags, homes, dirty, overtakers, data, marks, storers, counts } = this.state;
    return {
      sets,
      tags: tags.slice(),
      homes: homes.slice(),
      dirty: dirty.slice(),
      used: Float64Array.from(tags, (_, slot) => this.usedAt(slot)),
      uses: this.usedAt(tags.length),
      overtakers: Object.fromEntries([...overtakers.entries()].filter(([, writer]) => writer)),
      data: data.slice(),
      marks: marks.slice(),
      storers: storers.slice(),
      counts: { ...counts },
    };
  }

  private restore(saved: LinesState): void {
    const { state } = this;
    for (const name of ['tags', 'homes', 'dirty', 'data', 'marks', 'storers'] as const)
      state[name].set(saved[name]);
    [...saved.used, saved.uses].forEach((uses, slot) =>
      state.used.set([uses, uses / 2 ** 32], 2 * slot),
    );
    state.sets = saved.sets;
    state.overtakers = state.overtakers.map((_, slot) => saved.overtakers[slot]);
    state.counts = { ...saved.counts };
  }

  private usedAt(slot: number): number {
    const { used } = this.state;
    return used[2 * slot] + used[2 * slot + 1] * 2 ** 32;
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
    const { sets, tags } = this.state;
    if (sets === 0) return MISS;
    const tag = address >>> this.lineBits;
    const first = (tag & (sets - 1)) * this.ways;
    for (let slot = first; slot < first + this.ways; slot++) if (tags[slot] === tag) return slot;
    return MISS;
  }

  /** The slot that a new line takes: an empty one of its set, or else the least recently used. */
  victim(address: number): number {
    const { sets, tags } = this.state;
    const first = ((address >>> this.lineBits) & (sets - 1)) * this.ways;
    let oldest = first;
    for (let slot = first; slot < first + this.ways; slot++) {
      if (tags[slot] === MISS) return slot;
      if (slot > first && this.usedAt(slot) < this.usedAt(oldest)) oldest = slot;
    }
    return oldest;
  }

  touch(slot: number): void {
    const { uses } = this;
    const { used } = this.state;
    if ((used[2 * slot] = uses[0] = (uses[0] + 1) >>> 0) === 0) uses[1]++;
    used[2 * slot + 1] = uses[1];
  }

  addressOf(slot: number): number {
    return this.signedAddressOf(slot) >>> 0;
  }

  signedAddressOf(slot: number): number {
    return this.state.tags[slot] << this.lineBits;
  }

  /** Where in `data` and `marks` an address lies. */
  position(slot: number, address: number): number {
    return (slot << this.lineBits) | (address & (this.lineSize - 1));
  }

  /** Where in the arena a slot's data lies. */
  offsetOf(slot: number): number {
    return this.at.data + (slot << this.lineBits);
  }

  /** Gives a slot to the line of an address, whose contents are yet to be copied in. */
  claim(slot: number, address: number, offset: number): void {
    const { state } = this;
    state.tags[slot] = address >>> this.lineBits;
    state.homes[slot] = offset & -this.lineSize;
    state.dirty[slot] = 0;
    this.unmark(slot);
    this.touch(slot);
    this.changed(address & -this.lineSize, this);
  }

  invalidate(slot: number): void {
    this.changed(this.signedAddressOf(slot), this);
    this.state.tags[slot] = MISS;
  }

  unmark(slot: number): void {
    const { overtakers } = this.state;
    const first = (this.at.marks + (slot << this.lineBits)) >> 2;
    for (let i = 0; i < this.lineSize >> 2; i++) this.words[first + i] = MARK.none;
    overtakers[slot] = undefined;
  }

  /** Copies part of a line, with all that is known of it, from another cache. */
  copy(slot: number, from: Lines, fromSlot: number, address: number, length: number): void {
    const to = this.position(slot, address);
    const at = from.position(fromSlot, address);
    const { words } = this;
    copyWords(words, this.at.data + to, from.at.data + at, length);
    copyWords(words, this.at.marks + to, from.at.marks + at, length);
    copyWords(words, this.at.storers + to, from.at.storers + at, length);
    const staleWriter = from.state.overtakers[fromSlot];
    if (staleWriter !== undefined) this.state.overtakers[slot] = staleWriter;
  }

  /** Copies a line from the memory behind it, or back. */
  read(slot: number): void {
    copyWords(this.words, this.offsetOf(slot), this.state.homes[slot], this.lineSize);
  }

  write(slot: number): void {
    copyWords(this.words, this.state.homes[slot], this.offsetOf(slot), this.lineSize);
  }

  /** Whether a line differs from the bytes at an offset in the arena. */
  differsFrom(slot: number, offset: number): boolean {
    const { words } = this;
    const first = this.offsetOf(slot) >> 2;
    for (let i = 0; i < this.lineSize >> 2; i++)
      if (words[first + i] !== words[(offset >> 2) + i]) return true;
    return false;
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
