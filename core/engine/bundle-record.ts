/** What the engines keep about each bundle: its compiled form, and how it has behaved. */
import type { Bundle } from '../cpu/bundle.js';
import type { Op } from './interpreter/ops.js';

/** The head of a loop that has been seen to wait. Translated code ends when it branches there. */
export interface WaitSite {
  /** The effort that skipping has saved here, less what it has cost. The site goes when this runs out. */
  credit: number;
  /** The cycles of its longest iteration. */
  longest: number;
}

export class BundleRecord {
  /** Its instructions as the interpreter runs them: through the pipeline, and with direct writes. */
  ops: Op | undefined = undefined;
  directOps: Op | undefined = undefined;
  /** The watcher's epoch in which it was found to hold no breakpoint. */
  unwatchedIn = -1;
  /** How often the interpreter has issued it. */
  runs = 0;
  /** The translator, having found it too short to pay, does not want it before this count of runs. */
  backOffUntil = 0;
  /** Set if it is the head of a busy-wait loop. */
  wait: WaitSite | undefined = undefined;
}

export const recordOf = (bundle: Bundle): BundleRecord =>
  (bundle.attachment ??= new BundleRecord()) as BundleRecord;
