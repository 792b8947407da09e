import type { Finding } from '../findings/findings.js';
import type { OutputStream } from './host.js';
import type { StampedInput } from './input.js';
import type { Stop } from './stop.js';

/** What a target tells its front ends. */
export interface TargetEvents {
  stop: Stop;
  resume: { cycle: number };
  output: { stream: OutputStream; bytes: Uint8Array; cycle: number };
  finding: Finding;
  input: StampedInput;
  /** A change in the past has cost the future, which reached to the cycle `end`. */
  discard: { cycle: number; end: number };
  /** A saved state has replaced the device's. */
  restore: { cycle: number };
}
