/** Logs what the CPU touches on the bus during some iterations of a loop. */
import type { AccessMonitor, Ramp, Probe } from '../../bus/region.js';
import type { Cpu } from '../../cpu/cpu.js';

export interface PortRead {
  probe: Probe;
  value: number;
  cycle: number;
}

/** An iteration with more accesses than this is doing work. */
const MOST_ACCESSES = 4096;

export class AccessLog implements AccessMonitor {
  /** The CPU did something that skipping would leave undone, such as a store to a peripheral. */
  sawSideEffect = false;
  reads: PortRead[] = [];
  /** How the registers that it read change with time, if they do. */
  readonly ramps: Ramp[] = [];
  /** The addresses of its loads and stores. */
  private readonly addresses = new Int32Array(MOST_ACCESSES);
  private accesses = 0;
  /** How many of `addresses` have been converted to the global addresses of their words. */
  private globals = 0;
  /** For each store: the word's place in the arena, and what it held before. */
  private readonly offsets = new Int32Array(MOST_ACCESSES);
  private readonly before = new Int32Array(MOST_ACCESSES);
  private stores = 0;

  constructor(private readonly cpu: Cpu) {}

  clear(): void {
    this.sawSideEffect = false;
    this.reads = [];
    this.accesses = this.globals = this.stores = 0;
    if (this.ramps.length > 0) this.ramps.length = 0;
  }

  noteSideEffect(): void {
    this.sawSideEffect = true;
  }

  load(address: number): void {
    if (this.accesses === MOST_ACCESSES) return this.noteSideEffect();
    this.addresses[this.accesses++] = address;
  }

  store(address: number, offset: number | undefined): void {
    this.load(address);
    if (offset === undefined || this.sawSideEffect) return this.noteSideEffect();
    this.offsets[this.stores] = offset & ~3;
    this.before[this.stores++] = this.cpu.bus.arena.view.getInt32(offset & ~3, true);
  }

  readPort(probe: Probe | undefined): void {
    if (!probe?.readIsPure()) return this.noteSideEffect();
    this.reads.push({ probe, value: probe.peek(), cycle: this.cpu.cycles });
    const ramp = probe.ramp();
    if (ramp) this.ramps.push(ramp);
  }

  /** Whether it read a register that may change between events. */
  get readsClock(): boolean {
    return this.reads.some(({ probe }) => probe.timed);
  }

  /** By place in the arena, how much each word that has changed has gained. */
  changes(): Map<number, number> | undefined {
    const { offsets, before } = this;
    let changes: Map<number, number> | undefined;
    for (let i = 0; i < this.stores; i++) {
      const gain = (this.cpu.bus.arena.view.getInt32(offsets[i], true) - before[i]) | 0;
      // Only the first store to a word knows what the iteration began with.
      if (gain !== 0 && offsets.indexOf(offsets[i]) === i)
        (changes ??= new Map()).set(offsets[i], gain);
    }
    return changes;
  }

  /** Whether it touched any of these bytes, by their global address. */
  touches(address: number, size: number): boolean {
    const { addresses, accesses } = this;
    const { map } = this.cpu.bus;
    for (; this.globals < accesses; this.globals++)
      addresses[this.globals] = map.global((addresses[this.globals] & ~3) >>> 0);
    for (let i = 0; i < accesses; i++) {
      const word = addresses[i] >>> 0;
      if (word + 4 > address && word < address + size) return true;
    }
    return false;
  }
}
