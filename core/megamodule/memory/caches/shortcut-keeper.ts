/** Gives translated code a shortcut for each access that would change no line, and counts those that it takes. */
import { FETCHING, type CacheShortcuts } from '../../../bus/cache-shortcuts.js';
import type { Direction } from '../../../bus/region.js';
import { globalOf, isExternal, isLevelOne, type Hierarchy } from './hierarchy.js';
import { MISS, type Lines } from './lines.js';
import { OUTCOMES, type Outcome } from './shortcuts.js';

interface Model {
  expectPiece(address: number, continues: boolean): void;
  tally(kind: Direction, outcome: Outcome, times: number): void;
}

export class ShortcutKeeper implements CacheShortcuts {
  readonly read: Int32Array;
  readonly write: Int32Array;
  readonly code: Int32Array;
  readonly fetching: Int32Array;
  private controlsKey = -1;

  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly model: Model,
  ) {
    ({
      read: this.read,
      write: this.write,
      code: this.code,
      fetching: this.fetching,
    } = hierarchy.shortcuts);
  }

  codeAddressOf(address: number): number | undefined {
    return isLevelOne(globalOf(address)) ? undefined : globalOf(address);
  }

  begin(): void {
    const { controls, shortcuts } = this.hierarchy;
    const key = controls.key();
    if (key !== this.controlsKey) shortcuts.clear();
    this.controlsKey = key;
  }

  end(): void {
    const { L1P, shortcuts } = this.hierarchy;
    const { tallies, fetching } = shortcuts;
    for (let i = 0; i < tallies.length; i++) {
      if (tallies[i] === 0) continue;
      this.model.tally(
        i < OUTCOMES.length ? 'read' : 'write',
        OUTCOMES[i % OUTCOMES.length],
        tallies[i],
      );
      tallies[i] = 0;
    }
    L1P.state.counts.readHits += fetching[FETCHING.hits];
    fetching[FETCHING.hits] = 0;
    this.model.expectPiece(0, false);
  }

  beforeAccess(address: number, continues: boolean): void {
    this.model.expectPiece(address, continues);
  }

  add(kind: Direction, local: number, offset: number): void {
    const { hierarchy } = this;
    const { L1P, L1D, L2, shortcuts } = hierarchy;
    const address = globalOf(local);
    if (isLevelOne(address)) return shortcuts.toMemory(kind, local, 'L1 RAM', offset);
    // A store has to mark the code in L1P as stale. Two lines of that share a shortcut.
    if (
      kind === 'write' &&
      (L1P.find(address) !== MISS || L1P.find(address ^ L1P.lineSize) !== MISS)
    )
      return;
    if (L1D.find(address) !== MISS) return this.toLine(kind, local, L1D);
    if (kind === 'read' && hierarchy.allocates(L1D, address)) return;
    if (!isExternal(address)) return shortcuts.toMemory(kind, local, 'L2 RAM', offset);
    if (L2.find(address) !== MISS) return this.toLine(kind, local, L2);
    if (!hierarchy.allocates(L2, address)) shortcuts.toMemory(kind, local, 'external', offset);
  }

  /** A load from a line with stale bytes has to be checked. */
  private toLine(kind: Direction, local: number, lines: Lines): void {
    const { shortcuts, controls } = this.hierarchy;
    const slot = lines.find(globalOf(local));
    if (lines.state.overtakers[slot] === undefined)
      shortcuts.toLine(kind, local, lines, slot, controls.frozen(lines.name));
  }
}
