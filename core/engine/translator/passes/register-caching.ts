/**
 * Decides which guest registers a region keeps in locals. Most writes go straight through to
 * memory: every exit needs every register, so V8 would only have to spill them. The exception is
 * what an innermost loop carries from one iteration to the next.
 */
import { stepsOf } from '../ir/block.js';
import { lookUp, type Flow, type FlowNode } from '../ir/control-flow.js';
import type { Step } from '../ir/step.js';

export interface RegisterCache {
  /** The registers whose locals hold their values. */
  valid: Set<number>;
  /** The registers that are newer in their locals than in memory. No others may be so at the block's end. */
  dirty: Set<number>;
  /** The block is the header of a loop that has all of its registers in locals. */
  complete?: boolean;
}

/** A larger loop carries more than the host has registers for. */
const LARGEST_CACHED_LOOP = 400;

function inAll([first, ...others]: Set<number>[]): Set<number> {
  return new Set(
    [...(first ?? [])].filter((register) => others.every((each) => each.has(register))),
  );
}

/** What a loop reads before writing it, and which of those it changes. `body` is in order. */
function carriedBy(
  body: FlowNode[],
  forwardPredecessors: Flow['forwardPredecessors'],
): RegisterCache {
  const exposed = new Set<number>();
  const written = new Set<number>();
  const definedAfter = new Map<FlowNode, Set<number>>();
  for (const node of body) {
    const before = node === body[0] ? [] : lookUp(forwardPredecessors, node);
    const defined = inAll(before.map((source) => lookUp(definedAfter, source)));
    for (const { reads, writes } of stepsOf(node.block)) {
      for (const register of reads) if (!defined.has(register)) exposed.add(register);
      for (const register of writes) {
        defined.add(register);
        written.add(register);
      }
    }
    definedAfter.set(node, defined);
  }
  return { valid: exposed, dirty: inAll([exposed, written]) };
}

export function cachesOnEntry({
  order,
  forwardPredecessors,
  loops,
}: Flow): Map<FlowNode, RegisterCache> {
  const carried = new Map<FlowNode, RegisterCache>();
  for (const [header, nodes] of loops) {
    const body = order.filter((node) => nodes.has(node));
    const size = body.reduce((total, { block }) => total + block.end.instructions, 0);
    if (size > LARGEST_CACHED_LOOP || body.some((node) => node !== header && loops.has(node)))
      continue;
    const cache = carriedBy(body, forwardPredecessors);
    for (const node of body) carried.set(node, cache);
  }

  const onEntry = new Map<FlowNode, RegisterCache>();
  const validAfter = new Map<FlowNode, Set<number>>();
  for (const node of order) {
    const { valid: kept = new Set<number>(), dirty = new Set<number>() } = carried.get(node) ?? {};
    const valid = loops.has(node)
      ? kept
      : inAll(lookUp(forwardPredecessors, node).map((source) => lookUp(validAfter, source)));
    onEntry.set(node, { valid, dirty, complete: loops.has(node) && carried.has(node) });
    validAfter.set(
      node,
      new Set([
        ...valid,
        ...stepsOf(node.block).flatMap(({ reads, writes }) => [...reads, ...writes]),
      ]),
    );
  }
  return onEntry;
}

/** Whether a step's write is replaced, later in its block, before anything can leave. */
export function isOverwritten(register: number, steps: Step[], index: number): boolean {
  for (let i = index + 1; i < steps.length && !steps[i].mayLeave; i++) {
    if (steps[i].writes.has(register)) return true;
  }
  return false;
}
