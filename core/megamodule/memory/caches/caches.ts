/** Takes each master's loads, stores and fetches through the L1P, L1D and L2 caches. */
import { FETCHING, type CacheShortcuts } from '../../../bus/cache-shortcuts.js';
import type { CacheLayer, Direction } from '../../../bus/region.js';
import type { Chip } from '../../../chip/chip.js';
import * as shape from '../../../util/shape.js';
import {
  globalOf,
  Hierarchy,
  isExternal,
  isLevelOne,
  type Action,
  type CacheControls,
} from './hierarchy.js';
import { MARK, MISS, noCounts, type Counts, type Level, type Lines } from './lines.js';
import { ProgramCache } from './program-cache.js';
import { ShortcutKeeper } from './shortcut-keeper.js';
import type { Outcome } from './shortcuts.js';

/** What a read that misses L1 costs, in CPU cycles. The external figures are rough guesses. */
const STALLS = {
  L1D: { ram: 10.5, cache: 12.5 },
  L1P: { ram: 3, cache: 5 },
  external: { line: 100, word: 60 },
};

export type CacheStatistics = Record<Level, Counts & { size: number }> & {
  /** An estimate of the cycles lost to misses, which are not part of the cycle count. */
  stallCycles: number;
};

interface State {
  stallCycles: number;
  /** The execute packet and the fetch packet that were last fetched. */
  packet: number;
  fetchPacket: number;
  /** These three are unused, but part of the format. */
  cycle: number;
  pc: number;
  line: number;
}

const STATE = shape.object<State>({
  stallCycles: shape.real,
  packet: shape.word,
  fetchPacket: shape.word,
  cycle: shape.whole(-1, 2 ** 52),
  pc: shape.word,
  line: shape.word,
});

export class Caches implements CacheLayer {
  private readonly hierarchy: Hierarchy;
  private readonly memory: Uint8Array;
  readonly shortcuts: CacheShortcuts;
  private stallCycles = 0;
  /** The last load or store. An instruction may reach the bus in pieces, which count as one. */
  private readonly last = { cycle: -1, pc: 0, line: 0 };
  /** As `FETCHING` lays it out. */
  private readonly fetching: Int32Array;

  constructor(
    private readonly chip: Chip,
    controls: CacheControls,
  ) {
    const hierarchy = (this.hierarchy = new Hierarchy(chip, controls));
    this.memory = chip.bus.arena.bytes;
    const fetching = (this.fetching = hierarchy.shortcuts.fetching);
    this.shortcuts = new ShortcutKeeper(hierarchy, this);
    this.forgetLastAccess();
    chip.addSaveable('caches', {
      shape: () => STATE,
      save: (): State => ({
        stallCycles: this.stallCycles,
        packet: fetching[FETCHING.packet],
        fetchPacket: fetching[FETCHING.line],
        cycle: -1,
        pc: 0,
        line: 0,
      }),
      restore: ({ stallCycles, packet, fetchPacket }: State) => {
        this.stallCycles = stallCycles;
        this.last.cycle = -1;
        fetching.set([fetchPacket, packet]);
        hierarchy.shortcuts.clear();
      },
    });
    chip.bus.useCaches(this);
    const program = new ProgramCache(chip, hierarchy, (address, offset) =>
      this.readBelow(STALLS.L1P, address, offset, true, 1),
    );
    chip.cpu.packets.onFetch = (address, size) => program.fetched(address, size);
    // Every reset of the CPU loses the lines, dirty or not.
    const loseLines = (): void => {
      this.operate('L2', 'invalidate');
      hierarchy.shortcuts.clear();
    };
    chip.modules.DSP.onReset(loseLines);
    chip.on('restart', loseLines);
    chip.onReset((type) => {
      if (type !== 'power-on') return;
      this.stallCycles = 0;
      for (const { state } of [hierarchy.L1P, hierarchy.L1D, hierarchy.L2])
        state.counts = noCounts();
    });
  }

  /** The hits, misses and stalls since power-on. */
  get statistics(): CacheStatistics {
    const { L1P, L1D, L2 } = this.hierarchy;
    const of = ({ size, state }: Lines): CacheStatistics[Level] => ({ size, ...state.counts });
    const stallCycles = Math.round(this.stallCycles);
    return { L1P: of(L1P), L1D: of(L1D), L2: of(L2), stallCycles };
  }

  operate(level: Level, action: Action, start?: number, length?: number): void {
    this.hierarchy.operate(level, action, start, length);
    this.forgetLastAccess();
  }

  private forgetLastAccess(): void {
    this.last.cycle = this.fetching[FETCHING.line] = this.fetching[FETCHING.packet] = -1;
  }

  /** Says whether the next access is a further piece of one that has touched the byte before it. */
  expectPiece(address: number, continues: boolean): void {
    const { last } = this;
    last.cycle = continues ? this.chip.cpu.cycles : -1;
    last.pc = this.chip.cpu.accessing;
    last.line = globalOf(address - 1) >>> this.hierarchy.L1D.lineBits;
  }

  /** Counts accesses that translated code has made by shortcuts. */
  tally(kind: Direction, outcome: Outcome, times: number): void {
    const { L1D, L2 } = this.hierarchy;
    const [hits, misses] =
      kind === 'read'
        ? (['readHits', 'readMisses'] as const)
        : (['writeHits', 'writeMisses'] as const);
    if (outcome === 'L1 RAM') return;
    L1D.state.counts[outcome === 'L1D' ? hits : misses] += times;
    if (outcome === 'L2' || outcome === 'external')
      L2.state.counts[outcome === 'L2' ? hits : misses] += times;
    const stalls = {
      L1D: 0,
      'L2 RAM': STALLS.L1D.ram,
      L2: STALLS.L1D.cache,
      external: STALLS.external.word,
    };
    if (kind === 'read') this.stallCycles += times * stalls[outcome];
  }

  resize(level: Level, size: number): void {
    this.hierarchy.resize(level, size);
  }

  // The CPU's loads and stores.

  load(local: number, offset: number, size: number): number {
    const address = globalOf(local);
    if (isLevelOne(address)) return readBytes(this.memory, offset, size);
    const { hierarchy } = this;
    const { L1D, L2 } = hierarchy;
    const counted = this.startsAccess(address);
    let slot = L1D.find(address);
    if (slot !== MISS) {
      L1D.state.counts.readHits += counted;
      if (counted) hierarchy.use(L1D, slot);
      return this.loadFrom(L1D, slot, address, size);
    }
    L1D.state.counts.readMisses += counted;
    if (hierarchy.allocates(L1D, address)) slot = hierarchy.makeRoom(L1D, address);
    const below = this.readBelow(STALLS.L1D, address, offset, slot !== MISS, counted);
    if (slot !== MISS) {
      hierarchy.fill(L1D, slot, address, offset, below);
      return this.loadFrom(L1D, slot, address, size);
    }
    if (below === MISS) return readBytes(this.memory, offset, size);
    return this.loadFrom(L2, below, address, size);
  }

  store(local: number, offset: number, size: number, value: number): void {
    const address = globalOf(local);
    if (isLevelOne(address)) return writeBytes(this.memory, offset, size, value);
    const { hierarchy } = this;
    const { L1P, L1D, L2 } = hierarchy;
    if (L1P.find(address) !== MISS) {
      const bytes = new Uint8Array(size);
      writeBytes(bytes, 0, size, value);
      this.markStale(L1P, address, bytes);
    }
    const counted = this.startsAccess(address);
    let slot = L1D.find(address);
    if (slot !== MISS) {
      L1D.state.counts.writeHits += counted;
      if (counted) hierarchy.use(L1D, slot);
      return this.storeTo(L1D, slot, address, size, value);
    }
    L1D.state.counts.writeMisses += counted;
    slot = isExternal(address) ? this.reachL2('write', address, offset, counted) : MISS;
    if (slot === MISS) writeBytes(this.memory, offset, size, value);
    else this.storeTo(L2, slot, address, size, value);
  }

  /** What to add to the counts: 0 if this instruction has just touched the same line, else 1. */
  private startsAccess(address: number): number {
    const { last: state } = this;
    const { cycles, accessing, executing } = this.chip.cpu;
    const line = address >>> this.hierarchy.L1D.lineBits;
    if (executing && cycles === state.cycle && accessing === state.pc && line === state.line)
      return 0;
    state.cycle = cycles;
    state.pc = accessing;
    state.line = line;
    return 1;
  }

  private loadFrom(lines: Lines, slot: number, address: number, size: number): number {
    const { data, marks } = lines.state;
    const position = lines.position(slot, address);
    for (let at = position; at < position + size; at++) {
      if (marks[at] !== MARK.stale) continue;
      this.hierarchy.hazards.staleLoad(lines, at);
      break;
    }
    return readBytes(data, position, size);
  }

  private storeTo(lines: Lines, slot: number, address: number, size: number, value: number): void {
    const { data, marks, storers, dirty } = lines.state;
    const position = lines.position(slot, address);
    writeBytes(data, position, size, value);
    for (let i = 0; i < size; i++) marks[position + i] = MARK.stored;
    storers[position >> 2] = this.chip.cpu.accessing;
    dirty[slot] = 1;
  }

  /** Passes on a read that missed L1. Returns the slot of L2 that serves it, or MISS. */
  private readBelow(
    stalls: typeof STALLS.L1D,
    address: number,
    offset: number,
    wholeLine: boolean,
    counted: number,
  ): number {
    if (!isExternal(address)) {
      this.stallCycles += counted * stalls.ram;
      return MISS;
    }
    const held = this.hierarchy.L2.find(address) !== MISS;
    const slot = this.reachL2('read', address, offset, counted);
    const outside = wholeLine || slot !== MISS ? STALLS.external.line : STALLS.external.word;
    this.stallCycles += counted * (held ? stalls.cache : outside);
    return slot;
  }

  private reachL2(kind: Direction, address: number, offset: number, counted: number): number {
    const { hierarchy } = this;
    const { L2 } = hierarchy;
    const { counts } = L2.state;
    let slot = L2.find(address);
    if (slot !== MISS) {
      if (kind === 'read') counts.readHits += counted;
      else counts.writeHits += counted;
      if (counted) hierarchy.use(L2, slot);
      return slot;
    }
    if (kind === 'read') counts.readMisses += counted;
    else counts.writeMisses += counted;
    if (!hierarchy.allocates(L2, address)) return MISS;
    slot = hierarchy.makeRoom(L2, address);
    hierarchy.fill(L2, slot, address, offset, MISS);
    return slot;
  }

  peekCode(local: number, offset: number): number {
    const address = globalOf(local);
    for (const lines of [this.hierarchy.L1P, this.hierarchy.L2]) {
      const slot = lines.find(address);
      if (slot !== MISS) return readBytes(lines.state.data, lines.position(slot, address), 4);
    }
    return readBytes(this.memory, offset, 4);
  }

  // The other masters, which go straight to memory.

  snoop(master: 'dma' | 'host', kind: Direction, local: number, bytes: Uint8Array): void {
    const address = globalOf(local);
    const { L1P, L1D, L2, hazards } = this.hierarchy;
    // L1D is snooped for the RAM of L2. The host is given the CPU's view of everything.
    for (const lines of kind === 'read' ? [L2, L1D] : [L2, L1D, L1P]) {
      const coherent = master === 'host' || (lines === L1D && !isExternal(address));
      const { data, marks, dirty } = lines.state;
      let reported = false;
      if (kind === 'write' && !coherent) this.markStale(lines, address, bytes);
      else
        lines.eachByte(address, bytes.length, (at, i, slot) => {
          if (kind === 'write') {
            data[at] = bytes[i];
            marks[at] = MARK.none;
          } else if (coherent) {
            bytes[i] = data[at];
          } else if (!reported && dirty[slot] && marks[at] === MARK.stored) {
            reported = data[at] !== bytes[i];
            if (reported) hazards.staleDmaRead(lines, at);
          }
        });
    }
  }

  /** Marks the cached bytes that a write which bypassed this cache has made stale. */
  private markStale(lines: Lines, address: number, bytes: Uint8Array): void {
    const { data, marks, overtakers } = lines.state;
    const { hazards, shortcuts } = this.hierarchy;
    let writer: string | undefined;
    lines.eachByte(address, bytes.length, (at, i, slot) => {
      marks[at] = data[at] === bytes[i] ? MARK.none : MARK.stale;
      if (marks[at] !== MARK.stale) return;
      overtakers[slot] = writer ??= hazards.writer;
      shortcuts.forget(address + i, 1);
      shortcuts.setCode(address + i, false);
    });
  }
}

function readBytes(bytes: Uint8Array, at: number, size: number): number {
  if (size === 1) return bytes[at];
  const half = bytes[at] | (bytes[at + 1] << 8);
  return size === 2 ? half : half | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

function writeBytes(bytes: Uint8Array, at: number, size: number, value: number): void {
  for (let i = 0; i < size; i++) bytes[at + i] = value >> (8 * i);
}
