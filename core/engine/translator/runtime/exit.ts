/** What the runtime knows of each state in which translated code begins or ends, and of the procedures that own them. */
import type { ExitKind } from '../backend/exits.js';
import type { Nest } from '../baseline/loop-nest.js';
import type { State } from '../ir/state.js';
import type { SuperblockList } from './superblock-list.js';

/** What the runtime keeps of a procedure. */
export class Procedure {
  /** By label. */
  blocks: Nest[] = [];
  /** Its instructions. */
  size = 0;
  /** The cycles of the runs that have ended in it, or in its fragments, since it became incomplete. */
  sampledCycles = 0;
  /** How many entries are linked to it. */
  entries = 0;

  /** It has fragments or new targets of a switch, and would gain from being translated again. */
  isIncomplete = false;

  constructor(
    readonly root: Exit,
    /** Set for a fragment, which holds code that a large procedure lacks. */
    readonly parent: Procedure | undefined,
  ) {}

  get family(): Procedure {
    return this.parent?.root.rootOf ?? this;
  }

  get isInUse(): boolean {
    return this.entries > 0;
  }

  /** Those of its entries that no later translation has taken over. */
  entriesIn({ all }: { all: Exit[] }): Exit[] {
    return this.blocks
      .map(({ header }) => all[header.entry.id])
      .filter(({ procedure }) => procedure === this);
  }
}

export class Exit {
  /** The procedure that it is linked to. */
  procedure: Procedure | undefined = undefined;
  /** The last procedure that was translated from here. */
  rootOf: Procedure | undefined = undefined;
  /** A procedure that ends here, because the code had not yet run. */
  missingFrom: Procedure | undefined = undefined;
  isCalled = false;
  /** It begins a hot loop, or with a cycle that the baseline compiler cannot do. */
  wantsRegion = false;
  /** The cycles of the runs that have ended in its region, and whether they have been enough to let that grow. */
  regionCycles = 0;
  isHot = false;
  /** For a hot loop: the addresses of its blocks. */
  loop: Set<number> | undefined = undefined;
  /** For an indirect branch: its part of the jump cache's key. It is negative if it is this branch's alone. */
  stateId = 0;
  /** How often it was reached with no region to go on from it. It is set below zero to back off. */
  visits = 0;
  /** The instructions in its region. */
  size = 0;
  /** How often it has been taken for an access outside the window. */
  windowMisses = 0;
  /** Its region has touched RAM outside the window, and is to use the page tables throughout. */
  usesPageTables = false;
  /** At a loop's header: the cycles of the runs that ended here, and the attempts to form a superblock. */
  sampledCycles = 0;
  attempts = 0;
  /** The superblocks that begin here. */
  superblocks: SuperblockList<Exit> | undefined = undefined;
  /** The list of superblocks whose fallback this entry is. */
  fallbackFor: SuperblockList<Exit> | undefined = undefined;
  /** The entry with the same state, once it has been looked up. */
  sameStateEntry: Exit | undefined = undefined;

  constructor(
    readonly id: number,
    /** `indirect` is a miss in the jump cache, and `failed` a superblock whose guards did not hold. */
    readonly kind: ExitKind | 'indirect' | 'failed',
    readonly state: State,
    /** The entry of the region that it leaves. */
    readonly origin: Exit | undefined,
  ) {}

  setProcedure(procedure: Procedure | undefined): void {
    if (this.procedure) this.procedure.entries--;
    if (procedure) procedure.entries++;
    this.procedure = procedure;
  }
}
