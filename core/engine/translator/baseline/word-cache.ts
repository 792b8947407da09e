/**
 * Keeps the words that a baseline block has last used, registers and results in flight, in a few
 * locals. Writes go through to memory, so an exit has nothing to do. Reading a word back from memory
 * soon after its store would stall the host.
 */
import { FIRST_LOCAL } from '../backend/calling-convention.js';
import { OP, type Code } from '../backend/wasm.js';

/** Each local costs V8's first compiler a move at every join, and a store at every call. */
const SIZE = 8;
/** The two locals for a cycle's addresses come first. */
const FIRST = FIRST_LOCAL + 2;
export const FIRST_FREE_LOCAL = FIRST + SIZE;

export class WordCache {
  /** The `if`s that are open. What is loaded within one is not there after it. */
  depth = 0;
  private readonly addresses = new Array<number>(SIZE).fill(-1);
  private readonly lastUsed = new Array<number>(SIZE).fill(0);
  private uses = 0;

  constructor(private readonly code: Code) {}

  clear(): void {
    this.addresses.fill(-1);
    this.lastUsed.fill(0);
  }

  /** Pushes the word at an address in the arena. */
  load(address: number): Code {
    const slot = this.addresses.indexOf(address);
    if (slot < 0 && this.depth > 0) return this.code.load(address);
    if (slot < 0) return this.code.load(address).tee(FIRST + this.take(address));
    this.lastUsed[slot] = ++this.uses;
    return this.code.get(FIRST + slot);
  }

  /** Stores the word on the stack, which has a 0 under it. */
  store(address: number): void {
    const slot = this.addresses.indexOf(address);
    if (slot >= 0) this.lastUsed[slot] = ++this.uses;
    this.code.tee(FIRST + (slot < 0 ? this.take(address) : slot)).memory(OP.store32, address);
  }

  private take(address: number): number {
    const { lastUsed } = this;
    let oldest = 0;
    for (let slot = 1; slot < SIZE; slot++) if (lastUsed[slot] < lastUsed[oldest]) oldest = slot;
    lastUsed[oldest] = ++this.uses;
    this.addresses[oldest] = address;
    return oldest;
  }
}
