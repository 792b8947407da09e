/** The reasons for which a target stops. */
import type { FaultCause } from '../bus/fault.js';

export type WatchKind = 'read' | 'write' | 'access';

export type StopCause =
  /** A client asked for a halt, or the device was just loaded or reset. */
  | { reason: 'halt' }
  | { reason: 'step' }
  /** A reverse run reached the start of the recorded history. */
  | { reason: 'history-start' }
  | { reason: 'breakpoint'; id: number }
  /** An SWBP instruction in the program itself. */
  | { reason: 'software-breakpoint' }
  /** `channel` names the DMA channel that made the access, if the CPU did not. */
  | { reason: 'watchpoint'; id: number; kind: WatchKind; address: number; channel?: string }
  | { reason: 'exit'; status: number }
  /** `caller` is where `abort` would have returned to. */
  | { reason: 'abort'; caller: number }
  /** The cause is `finding` if a finding stopped the run, as under the `strict` option. */
  | { reason: 'fault'; cause: FaultCause | 'finding'; message: string };

export type Stop = StopCause & { pc: number; cycles: number };

/** A host keeps eight bits of an exit status, and they must not turn a failure into a success. */
export const hostStatus = (status: number): number => status & 0xff || Number(status !== 0);
