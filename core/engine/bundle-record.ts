/** What the translator and the skipper keep about a bundle that is a branch's target. */
import type { Bundle } from '../cpu/bundle.js';

/** The head of a loop that has been seen to wait. Translated code ends when it branches there. */
export interface WaitSite {
  /** The effort that skipping has saved here, less what it has cost. The site goes when this runs out. */
  credit: number;
  /** The cycles of its longest iteration. */
  longest: number;
}

export class BundleRecord {
  /** The translator, having found it too short to pay, does not want it before this count of runs. */
  backOffUntil = 0;
  /** How many translated runs in a row from here were too short to pay. */
  shortRuns = 0;
  /** The address, signed, of the branch by which the interpreter last came here. */
  source = -1;
  /** Set if it is the head of a busy-wait loop. */
  wait: WaitSite | undefined = undefined;
}

export const recordOf = (bundle: Bundle): BundleRecord =>
  (bundle.attachment ??= new BundleRecord()) as BundleRecord;

export const isBranchTarget = ({ attachment }: Bundle): boolean => attachment !== undefined;
export const isWaitHead = ({ attachment }: Bundle): boolean =>
  (attachment as BundleRecord | undefined)?.wait !== undefined;
