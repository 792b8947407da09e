/**
 * Makes the fallback region of some superblocks exit on its outer loop's back edges, so that the
 * superblocks are tried again.
 */
import { loopOf, makeReducible, type FlowNode } from '../ir/control-flow.js';

/**
 * Of the back edges to the root, keeps the one whose loop has the fewest blocks, and that only if
 * it holds no other loop. The rest become exits.
 */
export function keepInnerLoop(root: FlowNode): void {
  const flow = makeReducible(root);
  const backEdges = (flow.latches.get(root) ?? [])
    .map((latch) => ({ latch, body: [...loopOf(root, [latch], flow)] }))
    .sort((a, b) => a.body.length - b.body.length);
  for (const [i, { latch, body }] of backEdges.entries()) {
    if (i > 0 || body.some((node) => node !== root && flow.loops.has(node)))
      latch.next = latch.next.map((next) => (next === root ? undefined : next));
  }
}
