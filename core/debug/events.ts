/** The events that a target emits to its front ends. */
import type { Finding } from '../findings/findings.js';
import type { OutputStream } from './host.js';
import type { StampedInput } from './input.js';
import type { Stop } from './stop.js';

export interface TargetEvents {
  stop: Stop;
  resume: { cycle: number };
  output: { stream: OutputStream; bytes: Uint8Array; cycle: number };
  finding: Finding;
  /** What a breakpoint has to say, such as a logpoint's message. */
  log: { id: number; text: string };
  input: StampedInput;
  /**
   * A change made in the past has discarded the recorded future, which reached to the cycle `end`.
   */
  discard: { cycle: number; end: number };
  /** The device is about to leave the present, and is still as it was. */
  beforeTimeTravel: { cause: 'restore' | 'reverse' };
  /** A saved state has replaced the device's. */
  restore: { cycle: number };
}
