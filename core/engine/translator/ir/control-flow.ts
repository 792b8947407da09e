/**
 * A region's control-flow graph, with the dominators and loops that WebAssembly's structured
 * branches need.
 */
import type { Block } from './block.js';
import type { State } from './state.js';

export interface FlowNode {
  state: State;
  block: Block;
  /**
   * For each way out of the block, a fork's true arm first: the next node, or nothing if it leaves
   * the region.
   */
  next: (FlowNode | undefined)[];
}

export interface Flow {
  /** The nodes in reverse postorder, in which only a loop's branch goes backwards. */
  order: FlowNode[];
  rank: Map<FlowNode, number>;
  /** The sources of each node's forward edges. */
  forwardPredecessors: Map<FlowNode, FlowNode[]>;
  dominator: Map<FlowNode, FlowNode>;
  /** The nodes of each loop, by its header. */
  loops: Map<FlowNode, Set<FlowNode>>;
  /** The sources of each header's backward edges. */
  latches: Map<FlowNode, FlowNode[]>;
}

const successors = ({ next }: FlowNode): FlowNode[] => next.filter((each) => each !== undefined);

export function lookUp<K, V>(map: Map<K, V>, key: K): V {
  const value = map.get(key);
  if (value === undefined) throw new Error('a node is missing from its region');
  return value;
}

function reversePostorder(root: FlowNode): FlowNode[] {
  const order: FlowNode[] = [];
  const seen = new Set<FlowNode>();
  const visit = (node: FlowNode): void => {
    seen.add(node);
    for (const next of successors(node)) if (!seen.has(next)) visit(next);
    order.push(node);
  };
  visit(root);
  return order.reverse();
}

/**
 * Finds dominators and loops. An edge back into the middle of a loop has no structured form, so it
 * is made to leave the region.
 */
export function makeReducible(root: FlowNode): Flow {
  const order = reversePostorder(root);
  const rank = new Map(order.map((node, i) => [node, i]));
  const forwardPredecessors = new Map(order.map((node): [FlowNode, FlowNode[]] => [node, []]));
  const dominator = new Map([[root, root]]);
  const loops = new Map<FlowNode, Set<FlowNode>>();

  const common = (a: FlowNode, b: FlowNode): FlowNode => {
    while (a !== b) {
      if (lookUp(rank, a) > lookUp(rank, b)) a = lookUp(dominator, a);
      else b = lookUp(dominator, b);
    }
    return a;
  };
  const backwards = (from: FlowNode, to: FlowNode): boolean =>
    lookUp(rank, to) <= lookUp(rank, from);

  for (const node of order) {
    if (node !== root) dominator.set(node, lookUp(forwardPredecessors, node).reduce(common));
    for (const next of successors(node))
      if (!backwards(node, next)) lookUp(forwardPredecessors, next).push(node);
  }
  const latches = new Map<FlowNode, FlowNode[]>();
  for (const node of order) {
    node.next = node.next.map((next) =>
      next && backwards(node, next) && common(node, next) !== next ? undefined : next,
    );
    for (const next of successors(node))
      if (backwards(node, next)) latches.set(next, [...(latches.get(next) ?? []), node]);
  }
  for (const [header, ends] of latches)
    loops.set(header, loopOf(header, ends, { forwardPredecessors, latches }));
  return { order, rank, forwardPredecessors, dominator, loops, latches };
}

/** The nodes on the paths from a loop's header to some of its latches. */
export function loopOf(
  header: FlowNode,
  ends: FlowNode[],
  { forwardPredecessors, latches }: Pick<Flow, 'forwardPredecessors' | 'latches'>,
): Set<FlowNode> {
  const body = new Set([header, ...ends]);
  for (const node of body) {
    if (node !== header)
      for (const source of [...lookUp(forwardPredecessors, node), ...(latches.get(node) ?? [])])
        body.add(source);
  }
  return body;
}

/** The way on from a loop gets a check of its own if it has more cycles than this. */
const LONGEST_UNCHECKED_EXIT = 16;

/**
 * The nodes at which the budget is checked, each with the most cycles that can pass before the next check.
 * What a check refuses has to be interpreted, so a loop does not answer for a long way out of it.
 */
export function budgetChecks({ order, loops }: Flow): Map<FlowNode, number> {
  const exits = new Set(
    [...loops.values()].flatMap((body) =>
      [...body].flatMap(successors).filter((next) => !body.has(next)),
    ),
  );
  const [longest, checks] = [new Map<FlowNode, number>(), new Map<FlowNode, number>()];
  for (const node of order.toReversed()) {
    const onward = successors(node).map((next) =>
      loops.has(next) || checks.has(next) ? 0 : lookUp(longest, next),
    );
    const cycles = node.block.end.cycles + Math.max(0, ...onward);
    longest.set(node, cycles);
    const isLongExit = exits.has(node) && cycles > LONGEST_UNCHECKED_EXIT;
    if (node === order[0] || loops.has(node) || isLongExit) checks.set(node, cycles);
  }
  return checks;
}
