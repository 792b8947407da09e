/** The hooks by which an analysis follows the CPU cycle by cycle. */
import type { Bundle } from './bundle.js';
import type { Packet } from './packet.js';

/** Follows the CPU, and changes nothing. While there is one, all code is interpreted. */
export interface Tracer {
  /** The registers are still as the bundle will read them. It has no packet if the loop buffer issues it alone. */
  issuing(bundle: Bundle, packet: Packet | undefined): void;
  /** A cycle that did not stall is over, but for its results, which land next. */
  retiring?(): void;
}
