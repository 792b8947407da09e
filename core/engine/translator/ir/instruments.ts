/** What translated code does beside running the program. All code is dropped when this changes. */
import type { Arena } from '../../../bus/arena.js';
import type { CacheShortcuts } from '../../../bus/cache-shortcuts.js';
import type { WatchedRanges } from '../../../bus/watched-ranges.js';
import type { Instruction } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import type { CallFollower, InstructionCounts } from '../../recorder.js';

export interface Instruments {
  counters: Counters | undefined;
  calls: CallFollower | undefined;
  caches: CacheShortcuts | undefined;
  /** The addresses that it has to leave to the interpreter, although their pages are open. */
  watched: WatchedRanges;
}

/** Whether the packet after this one lies in another routine, which only a branch may reach in translated code. */
export const endsRoutine = (calls: CallFollower | undefined, { address, next }: Packet): boolean =>
  calls !== undefined && calls.routineAt(address).end <= next;

const MAX_COUNTERS = 1 << 20;

/** The first `length` instructions of a list. The list may still grow. */
interface Counted {
  instructions: readonly Instruction[];
  length: number;
  kind: 'issued' | 'held';
}

/** Words in the arena that translated code counts in, each for some instructions. */
export class Counters {
  /** Where the counts go. */
  counts: InstructionCounts | undefined = undefined;
  private readonly words: Int32Array;
  private readonly counted: Counted[] = [];

  constructor(arena: Arena) {
    this.words = arena.allocateWords(MAX_COUNTERS);
  }

  /** With less room than any one translation needs. */
  get full(): boolean {
    return this.counted.length > MAX_COUNTERS / 2;
  }

  /** Gives the address of a new counter. */
  add(
    kind: Counted['kind'],
    instructions: readonly Instruction[],
    length = instructions.length,
  ): number {
    return this.words.byteOffset + 4 * (this.counted.push({ instructions, length, kind }) - 1);
  }

  /** Hands the counts over. Call it before any counter can have gained 2^32. */
  collect(): void {
    const { words, counts } = this;
    this.counted.forEach(({ instructions, length, kind }, i) => {
      const times = words[i] >>> 0;
      words[i] = 0;
      for (let j = 0; j < length && times > 0; j++)
        counts?.add(instructions[j], kind === 'issued' ? times : 0, kind === 'held' ? times : 0);
    });
  }

  clear(): void {
    this.collect();
    this.counted.length = 0;
  }
}
