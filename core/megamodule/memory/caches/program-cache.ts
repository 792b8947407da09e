/** Takes the CPU's fetches through L1P. Decoding only peeks; lines are filled when a packet is about to issue. */
import { IN_PAGE } from '../../../bus/arena.js';
import { FETCHING } from '../../../bus/cache-shortcuts.js';
import type { Chip } from '../../../chip/chip.js';
import { globalOf, isLevelOne, type Hierarchy } from './hierarchy.js';
import { MARK, MISS } from './lines.js';

export class ProgramCache {
  /** The places in the arena of the pages that code has come from. A large program misses all the time. */
  private readonly pages = new Map<number, number | undefined>();

  constructor(
    private readonly chip: Chip,
    private readonly hierarchy: Hierarchy,
    /** Passes a miss on, and gives the slot of L2 that serves it, or MISS. */
    private readonly readBelow: (address: number, offset: number) => number,
  ) {}

  /** `pc` is signed. */
  fetched(pc: number, size: number): void {
    const { L1P, shortcuts } = this.hierarchy;
    const { fetching } = shortcuts;
    const start = globalOf(pc);
    // The CPU fetches the same packet again after a stop, which matters only if it lies in two lines.
    if (start === fetching[FETCHING.packet] || isLevelOne(start)) return;
    fetching[FETCHING.packet] = (start & (L1P.lineSize - 1)) + size > L1P.lineSize ? start : -1;
    for (let at = start, left = size; left > 0;) {
      const length = Math.min(left, L1P.lineSize - (at & (L1P.lineSize - 1)));
      const slot =
        at >>> L1P.lineBits === fetching[FETCHING.line] ? L1P.find(at) : this.fetchLine(at);
      if (slot !== MISS && L1P.state.overtakers[slot] !== undefined)
        this.checkCode(slot, at, length, pc >>> 0);
      // Translated code looks at a line once, and not for each packet in it.
      if (slot !== MISS && L1P.state.overtakers[slot] !== undefined) this.chip.cpu.yield();
      else if (slot !== MISS) shortcuts.setCode(at, true);
      at = (at + length) | 0;
      left -= length;
    }
  }

  private fetchLine(address: number): number {
    const { hierarchy } = this;
    const { L1P, L1D } = hierarchy;
    const { counts } = L1P.state;
    hierarchy.shortcuts.fetching[FETCHING.line] = address >>> L1P.lineBits;
    let slot = L1P.find(address);
    if (slot !== MISS) {
      counts.readHits++;
      return slot;
    }
    counts.readMisses++;
    const offset = this.offsetOf(address);
    if (offset === undefined) return MISS;
    if (hierarchy.allocates(L1P, address)) slot = hierarchy.makeRoom(L1P, address);
    const below = this.readBelow(address, offset);
    if (slot === MISS) return MISS;
    hierarchy.fill(L1P, slot, address, offset, below);

    // A fetch does not look into L1D, which may hold newer code.
    const [code, { data, marks, storers }] = [L1P.state, L1D.state];
    if (L1D.find(address) === MISS) return slot;
    L1D.eachByte(L1P.addressOf(slot), L1P.lineSize, (from, i) => {
      const to = L1P.position(slot, i);
      if (marks[from] !== MARK.stored || data[from] === code.data[to]) return;
      code.marks[to] = MARK.stale;
      code.overtakers[slot] = `${hierarchy.hazards.store(storers[from >> 2])}, into L1D`;
    });
    return slot;
  }

  private offsetOf(address: number): number | undefined {
    const start = address & ~IN_PAGE;
    let page = this.pages.get(start);
    if (page === undefined) this.pages.set(start, (page = this.chip.bus.map.offsetOf(start >>> 0)));
    return page && (page + (address & IN_PAGE)) | 0;
  }

  private checkCode(slot: number, address: number, length: number, pc: number): void {
    const { L1P, hazards } = this.hierarchy;
    const position = L1P.position(slot, address);
    const stale = L1P.state.marks.subarray(position, position + length).indexOf(MARK.stale);
    if (stale < 0) return;
    hazards.staleFetch(L1P, position + stale, pc);
    L1P.unmark(slot);
  }
}
