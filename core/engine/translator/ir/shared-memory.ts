/** The part of the WebAssembly memory through which translated code and the runtime talk. */
import { PAGE_SIZE } from '../../../bus/arena.js';
import { NOTHING_WATCHED } from '../../../bus/watched-ranges.js';
import type { Cpu } from '../../../cpu/cpu.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { Word } from '../../../cpu/semantics/word.js';
import type { Instruments } from './instruments.js';
import { TRAIL_POSITION, type Place } from './variables.js';

/** Exits of all regions, and the states that they lead to, are numbered below this. */
export const MAX_EXITS = 1 << 20;
/** No state with more results in flight is translated. */
export const MAX_PENDING = 128;
/** Baseline code uses a place again only when nothing is in flight, so it needs more of them. */
const SPILL_WORDS = 8 * MAX_PENDING;
export const JUMP_CACHE_SIZE = 16384;
/** The words of `result`. The last is always zero. */
export const RESULT = {
  instructions: 0,
  cyclesLeft: 1,
  target: 2,
  cyclesLeftAtCall: 3,
  settledStateId: 4,
  mustLeave: 5,
  /** Not zero if privileged instructions need the interpreter: in user mode, or while an exception waits to be enabled. */
  lacksPrivilege: 6,
  zero: 7,
} as const;
/** The words of an entry in `ports`. `address` is `owner` again, if the value holds until the run ends. */
export const PORT = { address: 0, owner: 1, value: 2, size: 4 } as const;
const PORT_BITS = 10;
const SPREAD = 0x9e3779b1 | 0;
/** The offset in bytes of a register's entry, which is `(address * factor) >>> shift & mask`. */
export const PORT_HASH = { factor: SPREAD, shift: 28 - PORT_BITS, mask: -4 * PORT.size };
/** The words of `clock`. */
export const CLOCK = { low: 0, high: 1, isCounting: 2 } as const;
/** The words of an entry in the jump cache. `readsA` and `readsB` are the target bundle's, for its stall. */
export const JUMP = { pc: 0, stateId: 1, exit: 2, readsA: 3, readsB: 4, size: 8 } as const;

/** Spreads the jump cache's entries for one address over the states in which it is reached. */
export const JUMP_SALT = 1237;
export const jumpSalt = (stateId: number): number => (stateId * JUMP_SALT) & (JUMP_CACHE_SIZE - 1);

/**
 * The RAM that translated code reaches by masking an address, with no page table: DDR2. An access
 * outside it is left to the interpreter.
 */
export interface MemoryWindow {
  /** The lowest signed address, so that one comparison bounds the window. */
  start: number;
  size: number;
  /** Its place in the arena. */
  offset: number;
}

/** A load from one of the tables in shared memory. Its input is the offset, and its index the table. */
export class TableLoad extends Word {}

/** A copy of the CPU's state at one moment: gives the word that was at an address in shared memory. */
export type Sample = (address: number) => number;

export class SharedMemory {
  /** For each exit, the place in the function table of the code that goes on from it, or 0. */
  readonly links: Int32Array;
  /** For each entry of a procedure, the number of its block there. */
  readonly labels: Int32Array;
  /** How often each superblock has run to its end, by the number of its `failed` exit. */
  readonly hits: Int32Array;
  /** The value and the flag of each result in flight. */
  readonly spill: Int32Array;
  /** What a run tells the runtime, as `RESULT` lays it out. */
  readonly result: Int32Array;
  /** TSCL and TSCH as they will be when the run's cycles are used up, as `CLOCK` lays them out. */
  readonly clock: Int32Array;
  /** The jump cache, which finds the exit that an indirect branch leads to. */
  readonly jumps: Int32Array;
  /** A page that takes the accesses whose predicate is false, so that they need no branch. */
  readonly scratchPage: number;
  /** The peripherals' registers that this run has read, as `PORT` lays each out. */
  readonly ports: Int32Array;
  /** The address of a word that is always zero, which V8 cannot know. */
  readonly zero: number;
  readonly pageTables: Record<'load' | 'store', number>;
  readonly writableInWindow: number;
  readonly trail: number;
  instruments: Instruments = {
    counters: undefined,
    calls: undefined,
    caches: undefined,
    watched: NOTHING_WATCHED,
  };
  private readonly trailPosition: number;
  private readonly registers: number;

  constructor({ bus, registers, trail }: Cpu) {
    const { arena } = bus;
    this.links = arena.allocateWords(MAX_EXITS);
    this.labels = arena.allocateWords(MAX_EXITS);
    this.hits = arena.allocateWords(MAX_EXITS);
    this.spill = arena.allocateWords(SPILL_WORDS, 'spill');
    this.result = arena.lowWords(RESULT.zero + 1);
    this.zero = this.resultAddress('zero');
    this.clock = arena.allocateWords(3);
    this.jumps = arena.allocateWords(JUMP_CACHE_SIZE * JUMP.size);
    this.scratchPage = arena.allocateAt('scratch', 2 * PAGE_SIZE);
    this.ports = arena.allocateWords(PORT.size << PORT_BITS);
    this.pageTables = { load: bus.open.read.byteOffset, store: bus.open.write.byteOffset };
    this.writableInWindow = bus.writableInWindow.byteOffset;
    this.trail = trail.words.byteOffset;
    this.trailPosition = trail.position.byteOffset;
    this.registers = registers.byteOffset;
  }

  /** Visits the temporaries of results in flight, with their addresses in `spill`. */
  eachSpilled(places: Place[], visit: (variable: number, address: number) => void): void {
    const start = this.spill.byteOffset;
    places.forEach(({ value, flag }, i) => {
      if (value !== undefined) visit(value, start + 8 * i);
      if (flag !== undefined) visit(flag, start + 8 * i + 4);
    });
  }

  /** Copies the state that an exit has left. */
  sample(): Sample {
    const { buffer, byteOffset } = this.spill;
    const registers = new Int32Array(buffer, this.registers, TARGET.branch).slice();
    const spill = this.spill.slice();
    return (address) =>
      registers[(address - this.registers) / 4] ?? spill[(address - byteOffset) / 4];
  }

  resultAddress(word: keyof typeof RESULT): number {
    return this.result.byteOffset + 4 * RESULT[word];
  }

  addressOf(register: number): number {
    return register === TRAIL_POSITION ? this.trailPosition : this.registers + 4 * register;
  }
}
