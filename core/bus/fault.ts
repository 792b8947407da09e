/** The error that an instruction or access throws when it cannot go on. */

export type FaultCause =
  | 'illegal-instruction'
  | 'privilege'
  | 'resource-conflict'
  | 'loop-buffer'
  | 'boot'
  | 'bad-fetch'
  | 'bad-access';

/** Abandons the current cycle. The CPU either takes an exception or stops the device. */
export class Fault extends Error {
  constructor(
    override readonly cause: FaultCause,
    message: string,
    /** The bits to set in IERR, if the CPU itself can detect this fault. */
    readonly ierr = 0,
    /** The instruction at fault, where the thrower knows it. */
    readonly address?: number,
  ) {
    super(message);
  }
}
