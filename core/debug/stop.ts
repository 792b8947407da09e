import type { FaultCause } from '../bus/fault.js';

export type WatchKind = 'read' | 'write' | 'access';

export type StopCause =
  /** Someone asked for it, or the device was just loaded or reset. */
  | { reason: 'halt' }
  | { reason: 'step' }
  /** Going backwards, the device came to the first thing that it remembers. */
  | { reason: 'history-start' }
  | { reason: 'breakpoint'; id: number }
  /** An SWBP instruction in the program itself. */
  | { reason: 'software-breakpoint' }
  /** `channel` names the DMA channel that made the access, if the CPU did not. */
  | { reason: 'watchpoint'; id: number; kind: WatchKind; address: number; channel?: string }
  | { reason: 'exit'; status: number }
  /** `caller` is where `abort` would have returned to. */
  | { reason: 'abort'; caller: number }
  /** `finding` is a finding under `strict`. */
  | { reason: 'fault'; cause: FaultCause | 'finding'; message: string };

export type Stop = StopCause & { pc: number; cycles: number };

/** A host keeps eight bits of an exit status, and they must not turn a failure into a success. */
export const hostStatus = (status: number): number => status & 0xff || Number(status !== 0);
