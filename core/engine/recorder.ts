/** What coverage, profiles and traces need to be told of a run. Each engine tells them the same. */
import type { Bundle } from '../cpu/bundle.js';
import type { Instruction } from '../cpu/decode.js';
import type { Range } from '../util/ranges.js';

/** Records the same again, so many times. */
export type Repeat = (times: number) => void;

export interface InstructionCounts {
  /** Whether an instruction's counts are of any use. */
  wants(instruction: Instruction): boolean;
  /** The interpreter is about to issue this bundle. */
  count(bundle: Bundle): void;
  /** `held` says how often the instruction's condition did, if it has one: see `isConditional`. */
  add(instruction: Instruction, issued: number, held: number): void;
}

export interface CallFollower {
  /** The address may be signed. */
  routineAt(address: number): Range;
  /** Whether a branch is one of those that `branched` ignores. `fallThrough` is where the CPU would have gone on. */
  isLocalJump(source: number, target: number, fallThrough: number): boolean;
  /** A branch has landed, and its cycle is over. Addresses may be signed. */
  branched(source: number, target: number, fallThrough: number): void;
  /** The CPU is about to issue from this address. Only the interpreter goes into another routine with no branch. */
  reach(address: number): void;
}

export interface Recorder {
  readonly counts: InstructionCounts | undefined;
  readonly calls: CallFollower | undefined;
  /** An iteration of a busy wait begins, which may be skipped from then on. */
  beginIteration(): void;
  /** Gives nothing if the iteration cannot be skipped. */
  endIteration(): Repeat | undefined;
}
