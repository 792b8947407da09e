/** The results and branches that have been issued and have not yet landed: the delay slots, made explicit. */
import type { Bundle } from './bundle.js';

/** Where a result goes, when not to one of the 64 general registers. */
export const TARGET = {
  /** Plus the control register's number. */
  control: 64,
  branch: 96,
  saturation: 97,
  system: 98,
  privilege: 99,
} as const;

export interface InFlight {
  target: number;
  value: number;
  /** Cycles that must issue before it can be read; at least 1. */
  wait: number;
  /** The address of the instruction that issued it. */
  source: number;
}

export interface PipelineState {
  pc: number;
  idle: number;
  asleep: boolean;
  branchShadow: number;
  freshA: number;
  freshB: number;
  freshAmr: number;
  inFlight: InFlight[];
}

export interface Landing {
  /** Receives what does not go to a general register. `source` may be signed. */
  land(target: number, value: number, source: number): void;
  conflict(target: number, first: number, second: number): void;
}

const SLOTS = 8;
/** Words in an entry: target, value, source and the delay that it was issued with. */
const ENTRY = 4;
/** Room for six cycles of eight instructions with four results each. */
const SLOT_SIZE = 256 * ENTRY;

export class Pipeline {
  /** The next execute packet to issue from memory. */
  pc = 0;
  /** The NOP cycles that must pass before that packet issues. */
  idle = 0;
  /** An IDLE is in progress. */
  asleep = false;
  /** Cycles left in the delay slots of the last branch, taken or not. */
  branchShadow = 0;
  /** Bit masks of the registers that the last cycle wrote with no delay. Reading one across sides stalls. */
  freshA = 0;
  freshB = 0;
  freshAmr = 0;

  /** A ring with a slot for each coming cycle, listing the results that land at its end. */
  private readonly entries = new Int32Array(SLOTS * SLOT_SIZE);
  private readonly used = new Int32Array(SLOTS);
  /** For each slot, a bit for every target in it, modulo 32. */
  private readonly targets = new Int32Array(SLOTS);
  private slot = 0;
  /** Bit n is set if anything may land at the end of the nth cycle from this one. */
  private busy = 0;

  constructor(
    private readonly registers: Int32Array,
    private readonly landing: Landing,
  ) {}

  setFresh(a: number, b: number, amr: number): void {
    this.freshA = a;
    this.freshB = b;
    this.freshAmr = amr;
  }

  /** Begins a cycle that is to issue this bundle. True if it has to wait one instead. */
  stall({ readsA, readsB, readsAmr }: Bundle): boolean {
    const fresh = (readsA & this.freshA) | (readsB & this.freshB) | (readsAmr & this.freshAmr);
    this.setFresh(0, 0, 0);
    return fresh !== 0;
  }

  write(target: number, value: number, delay: number, source: number): void {
    const slot = (this.slot + delay) & (SLOTS - 1);
    const used = this.used[slot];
    const at = slot * SLOT_SIZE + used;
    const { entries } = this;
    entries[at] = target;
    entries[at + 1] = value;
    entries[at + 2] = source;
    entries[at + 3] = delay;
    this.used[slot] = used + ENTRY;
    this.targets[slot] |= 1 << target;
    this.busy |= 1 << (delay & (SLOTS - 1));
  }

  /** Bit n is set if An or Bn may get a result at the end of this cycle. */
  get landingNow(): number {
    return this.targets[this.slot];
  }

  /** Ends a cycle: its results land. */
  retire(): void {
    if (this.busy & 1) this.land();
    this.pass(1);
  }

  /** Begins an idle cycle, after passing at most `most` in which nothing lands. Returns their number. */
  skipIdle(most: number): number {
    const quiet = 31 - Math.clz32((this.busy | 0x10000) & -(this.busy | 0x10000));
    const count = Math.min(quiet, most, this.idle - 1);
    this.idle -= count + 1;
    this.setFresh(0, 0, 0);
    this.pass(count);
    return count;
  }

  private pass(cycles: number): void {
    this.slot = (this.slot + cycles) & (SLOTS - 1);
    this.busy >>= cycles;
    this.branchShadow = Math.max(0, this.branchShadow - cycles);
  }

  private land(): void {
    const { slot, entries, registers } = this;
    const first = slot * SLOT_SIZE;
    const end = first + this.used[slot];
    this.used[slot] = this.targets[slot] = 0;
    // A quick filter for two writes to one target. It takes An and Bn for the same.
    let seen = 0;
    let saturated = 0;
    for (let at = first; at < end; at += ENTRY) {
      const target = entries[at];
      if (target < TARGET.control) registers[target] = entries[at + 1];
      else if (target === TARGET.saturation) saturated |= entries[at + 1];
      else this.landing.land(target, entries[at + 1], entries[at + 2]);
      if (seen & (1 << target)) this.findConflict(first, at);
      seen |= 1 << target;
    }
    // Last, because saturation wins over an MVC that clears the flag in the same cycle.
    if (saturated) this.landing.land(TARGET.saturation, saturated, 0);
  }

  private findConflict(first: number, at: number): void {
    const { entries } = this;
    const target = entries[at];
    for (let earlier = first; earlier < at && target <= TARGET.branch; earlier += ENTRY) {
      if (entries[earlier] === target)
        this.landing.conflict(target, entries[earlier + 2] >>> 0, entries[at + 2] >>> 0);
    }
  }

  /** Takes back all that the current cycle has issued. */
  annul(): void {
    // The annulled cycle has had its stall, whether or not the engine checked for one.
    this.setFresh(0, 0, 0);
    for (let delay = 0; delay < SLOTS; delay++) {
      const slot = (this.slot + delay) & (SLOTS - 1);
      while (
        this.used[slot] > 0 &&
        this.entries[slot * SLOT_SIZE + this.used[slot] - 1] === delay
      ) {
        this.used[slot] -= ENTRY;
      }
    }
  }

  /** Whether no result is in flight. */
  get empty(): boolean {
    const { used } = this;
    if (this.busy !== 0)
      for (let slot = 0; slot < SLOTS; slot++) if (used[slot] !== 0) return false;
    return true;
  }

  get drained(): boolean {
    return this.branchShadow === 0 && this.empty;
  }

  /** In the order in which they will land. */
  get inFlight(): InFlight[] {
    const { entries } = this;
    const results: InFlight[] = [];
    for (let delay = 0; this.busy >> delay !== 0; delay++) {
      const slot = (this.slot + delay) & (SLOTS - 1);
      for (let at = slot * SLOT_SIZE; at < slot * SLOT_SIZE + this.used[slot]; at += ENTRY) {
        const source = entries[at + 2] >>> 0;
        results.push({ target: entries[at], value: entries[at + 1], wait: delay + 1, source });
      }
    }
    return results;
  }

  set inFlight(results: InFlight[]) {
    this.clear();
    for (const { target, value, wait, source } of results) this.put(target, value, wait, source);
  }

  /** Drops every result in flight. */
  clear(): void {
    for (let slot = 0; slot < SLOTS; slot++) this.used[slot] = this.targets[slot] = 0;
    this.busy = 0;
  }

  /** Adds a result that an earlier cycle issued. */
  put(target: number, value: number, wait: number, source: number): void {
    // A full turn of the ring more, so that `annul` does not take it for this cycle's.
    this.write(target, value, wait - 1 + SLOTS, source);
  }

  /** Empties the pipeline and starts over at an address. */
  restart(pc: number): void {
    this.restore({
      pc,
      idle: 0,
      asleep: false,
      branchShadow: 0,
      freshA: 0,
      freshB: 0,
      freshAmr: 0,
      inFlight: [],
    });
  }

  save(): PipelineState {
    const { pc, idle, asleep, branchShadow, freshA, freshB, freshAmr, inFlight } = this;
    return { pc, idle, asleep, branchShadow, freshA, freshB, freshAmr, inFlight };
  }

  restore(state: PipelineState): void {
    Object.assign(this, state);
  }
}
