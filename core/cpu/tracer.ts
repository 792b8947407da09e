/** The hooks by which coverage, profiles and traces follow the CPU. */
import type { Bundle } from './bundle.js';
import type { Packet } from './packet.js';

/** Follows the CPU, and changes nothing. While there is one, all code is interpreted. */
export interface Tracer {
  /** The registers are still as the bundle will read them. It has no packet if the loop buffer issues it alone. */
  issuing(bundle: Bundle, packet: Packet | undefined): void;
  /** A branch lands, with some of this cycle's results yet to follow. `passed` is where the CPU would have gone on. */
  branching(target: number, passed: number): void;
  /** A cycle that did not stall is over, but for its results, which land next. */
  retiring?(): void;
}
