/** Orders a procedure's blocks, and nests them in loops, so that every other branch goes forwards. */
import type { Block, Entry } from './procedure.js';

/** A block, or a loop with its header first. */
export class Nest {
  parent: Nest | undefined = undefined;
  readonly members: Nest[] = [];
  /** Its blocks have the labels from `first` up to `end`. */
  first = 0;
  end = 0;
  instructions = 0;
  hasCalls = false;
  /** Its place on the stack of WebAssembly labels, while branches can go to its start. */
  openAt = -1;
  loopAt = -1;

  constructor(readonly block: Block | undefined) {}

  get outermost(): Nest {
    return this.parent?.outermost ?? this;
  }

  /** Its first block, which for a loop is the header. */
  get header(): Block {
    return this.block ?? this.members[0].header;
  }
}

interface Node {
  nest: Nest;
  rank: number;
  predecessors: Node[];
}

/** Without recursion, since a procedure may have thousands of blocks in a row. */
function reversePostorder(nodes: Map<Entry, Node>): Node[] {
  const order: Node[] = [];
  const stack: { node: Node; next: number }[] = [];
  const visit = (node: Node): void => {
    if (node.rank === 0) stack.push({ node, next: 0 });
    node.rank = 1;
  };
  for (const root of nodes.values()) {
    for (visit(root); stack.length > 0;) {
      const top = stack[stack.length - 1];
      const { transfers } = top.node.nest.header;
      if (top.next === transfers.length) {
        order.push(top.node);
        stack.pop();
        continue;
      }
      const { to } = transfers[top.next++];
      const successor = to && nodes.get(to);
      successor?.predecessors.push(top.node);
      if (successor) visit(successor);
    }
  }
  order.reverse().forEach((node, rank) => (node.rank = rank));
  return order;
}

/** Gives the nest of the whole procedure, and that of each block. */
export function nestLoops(blocks: Block[]): { whole: Nest; nests: Map<Entry, Nest> } {
  const nodes = new Map<Entry, Node>();
  for (const block of blocks)
    nodes.set(block.entry, { nest: new Nest(block), rank: 0, predecessors: [] });
  const order = reversePostorder(nodes);
  const headers = new Map<Nest, Node>();
  // Inner loops come first. A loop that can be entered in its middle takes in what leads there.
  for (const header of order.toReversed()) {
    const latches = header.predecessors.filter(({ rank }) => rank >= header.rank);
    if (latches.length === 0) continue;
    const loop = new Nest(undefined);
    const body = new Set([header, ...latches]);
    for (const node of body) {
      const { outermost } = node.nest;
      if (outermost !== loop) outermost.parent = loop;
      body.add(headers.get(outermost) ?? node);
      for (const source of node.predecessors) if (source.rank > header.rank) body.add(source);
    }
    headers.set(loop, header);
  }
  const whole = new Nest(undefined);
  for (const { nest } of order)
    for (let member = nest; member !== whole;) {
      const parent = member.parent ?? whole;
      if (parent.members.push(member) > 1) break;
      member = parent;
    }
  label(whole, 0);
  return { whole, nests: new Map(order.map(({ nest }) => [nest.header.entry, nest])) };
}

function label(nest: Nest, first: number): void {
  const { block } = nest;
  nest.first = first;
  nest.end = block ? first + 1 : first;
  nest.instructions = block?.instructions ?? 0;
  nest.hasCalls = block?.hasCalls ?? false;
  for (const member of nest.members) {
    label(member, nest.end);
    nest.end = member.end;
    nest.instructions += member.instructions;
    nest.hasCalls ||= member.hasCalls;
  }
}
