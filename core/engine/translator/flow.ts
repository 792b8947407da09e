/** The shape of a region's control flow, as WebAssembly's structured branches need it. */
import type { Node } from './explore.js';

export interface Flow {
  /** The nodes in reverse postorder, in which only a loop's branch goes backwards. */
  order: Node[];
  rank: Map<Node, number>;
  /** The sources of each node's forward edges. */
  sources: Map<Node, Node[]>;
  dominator: Map<Node, Node>;
  /** The nodes of each loop, by its header. */
  loops: Map<Node, Set<Node>>;
  /** The sources of each header's backward edges. */
  latches: Map<Node, Node[]>;
}

const successors = ({ next }: Node): Node[] => next.filter((each) => each !== undefined);

export function lookUp<K, V>(map: Map<K, V>, key: K): V {
  const value = map.get(key);
  if (value === undefined) throw new Error('a node is missing from its region');
  return value;
}

function reversePostorder(root: Node): Node[] {
  const order: Node[] = [];
  const seen = new Set<Node>();
  const visit = (node: Node): void => {
    seen.add(node);
    for (const next of successors(node)) if (!seen.has(next)) visit(next);
    order.push(node);
  };
  visit(root);
  return order.reverse();
}

/** A backward edge into the middle of a loop has no structured form, so it is made to leave the region. */
export function analyse(root: Node): Flow {
  const order = reversePostorder(root);
  const rank = new Map(order.map((node, i) => [node, i]));
  const sources = new Map(order.map((node): [Node, Node[]] => [node, []]));
  const dominator = new Map([[root, root]]);
  const loops = new Map<Node, Set<Node>>();

  const common = (a: Node, b: Node): Node => {
    while (a !== b) {
      if (lookUp(rank, a) > lookUp(rank, b)) a = lookUp(dominator, a);
      else b = lookUp(dominator, b);
    }
    return a;
  };
  const backwards = (from: Node, to: Node): boolean => lookUp(rank, to) <= lookUp(rank, from);

  for (const node of order) {
    if (node !== root) dominator.set(node, lookUp(sources, node).reduce(common));
    for (const next of successors(node))
      if (!backwards(node, next)) lookUp(sources, next).push(node);
  }
  const latches = new Map<Node, Node[]>();
  for (const node of order) {
    node.next = node.next.map((next) =>
      next && backwards(node, next) && common(node, next) !== next ? undefined : next,
    );
    for (const next of successors(node))
      if (backwards(node, next)) latches.set(next, [...(latches.get(next) ?? []), node]);
  }
  for (const [header, ends] of latches)
    loops.set(header, loopOf(header, ends, { sources, latches }));
  return { order, rank, sources, dominator, loops, latches };
}

/** The nodes on the ways from a header to some of its latches. */
export function loopOf(
  header: Node,
  ends: Node[],
  { sources, latches }: Pick<Flow, 'sources' | 'latches'>,
): Set<Node> {
  const body = new Set([header, ...ends]);
  for (const node of body) {
    if (node !== header)
      for (const source of [...lookUp(sources, node), ...(latches.get(node) ?? [])])
        body.add(source);
  }
  return body;
}

/** For each node, the most cycles that can pass before a loop header is reached or the region left. */
export function longestRuns({ order, loops }: Flow): Map<Node, number> {
  const longest = new Map<Node, number>();
  for (const node of order.toReversed()) {
    const onward = successors(node).map((next) => (loops.has(next) ? 0 : lookUp(longest, next)));
    longest.set(node, node.block.end.cycles + Math.max(0, ...onward));
  }
  return longest;
}
