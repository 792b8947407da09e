/**
 * A procedure: the blocks that are reached from some entries with no call. It becomes one function,
 * which can be entered at any of them.
 */
import type { Bundle } from '../../../cpu/bundle.js';
import type { Packet } from '../../../cpu/packet.js';
import type { Exits } from '../backend/exits.js';
import type { Environment } from '../frontend/block-builder.js';
import type { State } from '../ir/state.js';
import type { CycleExits } from './cycle-exits.js';

export interface Entry {
  readonly id: number;
  readonly state: State;
}

/** A place in a block's code where control goes elsewhere. It is written once the blocks have their order. */
export interface Transfer {
  /** Its offset in the code, and the `if`s that are open there. */
  at: number;
  depth: number;
  /** Without one, the function returns the outcome that is on the stack. */
  to: Entry | undefined;
}

export interface Block {
  entry: Entry;
  start: number;
  /** The last one ends the block. */
  transfers: Transfer[];
  /** Of its longest path. */
  cycles: number;
  instructions: number;
  /** Its direct callees. It may have indirect ones too. */
  callees: Entry[];
  hasCalls: boolean;
  /** It stores to a register or has a privileged instruction, neither of which a region can do. */
  needsBaseline: boolean;
}

/** What the baseline compiler may ask of the runtime. */
export interface Surroundings extends Omit<Environment, 'predictor' | 'fetch'>, Exits {
  entryOf(state: State): Entry;
  cycleExits: CycleExits;
  /** The packet at an address, if it has ever run. */
  fetchWarm(address: number): Packet | undefined;
  isBranchTarget(bundle: Bundle): boolean;
  /** Where the indirect branch at an address has been seen to go, unless it is a return or has more targets than `most`. */
  targetsOf(source: number, most?: number): readonly number[] | undefined;
}
