/** An inner loop that begins where its outer loop does looks like one loop with two ways round. */
import { startOf } from './block.js';
import type { Node } from './explore.js';
import { analyse, loopOf, type Flow } from './flow.js';

/** The inner way round has to have run this many times as often as any other. */
const HOTTER = 3;

function emptyNodeBefore(header: Node): Node {
  const { state, calls, heat } = header;
  const end = startOf(state);
  const block = { steps: [], starts: [], ending: { kind: 'goto', calls } as const, end };
  return { state, calls, heat, block, next: [header] };
}

/** Gives each such outer loop a header of its own, since only innermost loops get the best code. */
export function nested(root: Node): Flow {
  const flow = analyse(root);
  let changed = false;
  for (const [header, latches] of flow.latches) {
    // A way round runs no more often than its coldest part.
    const ways = latches.map((latch) => {
      const body = loopOf(header, [latch], flow);
      return { latch, heat: Math.min(...[...body].map(({ heat }) => heat)) };
    });
    const hottest = Math.max(...ways.map(({ heat }) => heat));
    const inner = ways.filter(({ heat }) => heat * HOTTER > hottest).map(({ latch }) => latch);
    if (inner.length === 0 || inner.length === latches.length) continue;
    const outer = emptyNodeBefore(header);
    for (const node of flow.order)
      if (!inner.includes(node))
        node.next = node.next.map((next) => (next === header ? outer : next));
    if (header === root) root = outer;
    changed = true;
  }
  return changed ? analyse(root) : flow;
}

/** Lets only the shortest way round stay in the region. The others come back to its root from outside. */
export function keepInnerLoop(root: Node): void {
  const flow = analyse(root);
  const ways = (flow.latches.get(root) ?? [])
    .map((latch) => ({ latch, body: [...loopOf(root, [latch], flow)] }))
    .sort((a, b) => a.body.length - b.body.length);
  for (const [i, { latch, body }] of ways.entries()) {
    if (i > 0 || body.some((node) => node !== root && flow.loops.has(node)))
      latch.next = latch.next.map((next) => (next === root ? undefined : next));
  }
}
