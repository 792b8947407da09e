/** Keeps the region that stands behind some superblocks from running their outer loop itself. */
import { analyse, loopOf, type FlowNode } from '../ir/control-flow.js';

/**
 * Keeps only the shortest loop through the root. The other back edges leave the region, and so
 * reach the superblocks again.
 */
export function keepInnerLoop(root: FlowNode): void {
  const flow = analyse(root);
  const ways = (flow.latches.get(root) ?? [])
    .map((latch) => ({ latch, body: [...loopOf(root, [latch], flow)] }))
    .sort((a, b) => a.body.length - b.body.length);
  for (const [i, { latch, body }] of ways.entries()) {
    if (i > 0 || body.some((node) => node !== root && flow.loops.has(node)))
      latch.next = latch.next.map((next) => (next === root ? undefined : next));
  }
}
