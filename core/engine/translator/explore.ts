/** Grows a region from its entry, along the code that has run most. */
import { recordOf } from '../bundle-record.js';
import { buildBlock, type Block, type Surroundings } from './block.js';
import { within, type Calls } from './calls.js';
import { issueOf } from './sequence.js';
import { keyOf, type State } from './state.js';
import { weightOf, type Work } from './work.js';

/** Larger functions take the host's compiler longer than they win back. */
const MOST_INSTRUCTIONS = 500;
const MOST_BLOCKS = 250;

export interface Node {
  state: State;
  calls: Calls;
  /** How often the interpreter has been there. */
  heat: number;
  block: Block;
  /** For each way out of the block, a fork's "yes" first: the node, or nothing if it leaves the region. */
  next: (Node | undefined)[];
}

interface Frontier {
  from: Node;
  calls: Calls;
  heat: number;
}

/** It leaves out code that has run less than `leastHeat` times, and where another region serves. */
export function* explore(
  entry: State,
  surroundings: Surroundings,
  leastHeat: number,
  isServed: (state: State, calls: Calls) => boolean,
): Work<{ root: Node; instructions: number }> {
  const nodes = new Map<string, Node>();
  const frontier: Frontier[] = [];
  let [instructions, work] = [0, 0];

  const keyWith = (
    state: State,
    { returns, link, lap, fact }: Calls,
    answers: readonly boolean[],
  ): string =>
    `${keyOf(state)}/${returns.join()}/${link}/${lap}/${fact?.register},${fact?.zero}/${answers.join()}`;

  function heatOf(state: State, otherwise: number): number {
    const issue = issueOf(state, surroundings.fetch);
    if (!issue) return -1;
    const bundle = issue.bundle ?? (state.loop ? undefined : surroundings.fetch(state.pc)?.bundle);
    return bundle ? recordOf(bundle).runs : otherwise;
  }

  function visit(state: State, calls: Calls, answers: readonly boolean[], heat: number): Node {
    const key = keyWith(state, calls, answers);
    const known = nodes.get(key);
    if (known) return known;
    const block = buildBlock(state, calls, answers, surroundings);
    const node: Node = { state, calls, heat, block, next: [] };
    nodes.set(key, node);
    instructions += block.end.instructions;
    work += 2 * weightOf(block);
    const { ending, end } = block;
    if (ending.kind === 'fork') {
      node.next = [true, false].map((answer) =>
        visit(end.state, ending.calls, [...ending.answers, answer], heat),
      );
    } else if (ending.kind === 'goto') {
      frontier.push({ from: node, calls: ending.calls, heat: heatOf(end.state, heat) });
    }
    return node;
  }

  const root = visit(entry, within([]), [], heatOf(entry, leastHeat));
  const passedOver: Frontier[] = [];
  while (frontier.length > 0) {
    yield work;
    work = 0;
    const hottest = frontier.reduce(
      (best, each, i) => (each.heat >= frontier[best].heat ? i : best),
      0,
    );
    const [edge] = frontier.splice(hottest, 1);
    const room = instructions < MOST_INSTRUCTIONS && nodes.size < MOST_BLOCKS;
    if (room && edge.heat >= leastHeat && !isServed(edge.from.block.end.state, edge.calls))
      edge.from.next = [visit(edge.from.block.end.state, edge.calls, [], edge.heat)];
    else passedOver.push(edge);
  }
  for (const { from, calls } of passedOver)
    from.next = [nodes.get(keyWith(from.block.end.state, calls, []))];
  return { root, instructions };
}
