/** Grows a region block by block from its entry, along the code that has run most. */
import { contextOf, weightOf, type PathContext } from '../ir/block.js';
import type { FlowNode } from '../ir/control-flow.js';
import { keyOf, type State } from '../ir/state.js';
import type { Work } from '../time-slicing.js';
import { buildBlock, type Environment } from './block-builder.js';
import { issueOf } from './symbolic-loop-buffer.js';

/** The limits of a region. Larger functions take V8 longer to compile than they win back. */
const MOST_INSTRUCTIONS = 500;
const MOST_BLOCKS = 250;

interface Frontier {
  from: FlowNode;
  context: PathContext;
  hotness: number;
}

/**
 * Leaves out code that has run fewer than `leastHotness` times, and states for which `hasOwnCode` names
 * another region.
 */
export function* buildRegion(
  entry: State,
  environment: Environment,
  leastHotness: number,
  hasOwnCode: (state: State, context: PathContext) => boolean,
): Work<{ root: FlowNode; instructions: number }> {
  const nodes = new Map<string, FlowNode>();
  const frontier: Frontier[] = [];
  let [instructions, work] = [0, 0];

  const keyWith = (
    state: State,
    { returns, link, unrollIndex, knownPredicate }: PathContext,
    outcomes: readonly boolean[],
  ): string =>
    `${keyOf(state)}/${returns.join()}/${link}/${unrollIndex}/${knownPredicate?.register},${knownPredicate?.zero}/${outcomes.join()}`;

  function hotnessOf(state: State, otherwise: number): number {
    const issue = issueOf(state, environment.fetch);
    if (!issue) return -1;
    const bundle = issue.bundle ?? (state.loop ? undefined : environment.fetch(state.pc)?.bundle);
    return bundle?.runs ?? otherwise;
  }

  function visit(
    state: State,
    context: PathContext,
    outcomes: readonly boolean[],
    hotness: number,
  ): FlowNode {
    const key = keyWith(state, context, outcomes);
    const known = nodes.get(key);
    if (known) return known;
    const block = buildBlock(state, context, outcomes, environment);
    const node: FlowNode = { state, block, next: [] };
    nodes.set(key, node);
    instructions += block.end.instructions;
    work += 2 * weightOf(block);
    const { ending, end } = block;
    if (ending.kind === 'fork') {
      node.next = [true, false].map((outcome) =>
        visit(end.state, ending.context, [...ending.outcomes, outcome], hotness),
      );
    } else if (ending.kind === 'goto') {
      frontier.push({
        from: node,
        context: ending.context,
        hotness: hotnessOf(end.state, hotness),
      });
    }
    return node;
  }

  const root = visit(entry, contextOf([]), [], hotnessOf(entry, leastHotness));
  const passedOver: Frontier[] = [];
  while (frontier.length > 0) {
    yield work;
    work = 0;
    const hottest = frontier.reduce(
      (best, each, i) => (each.hotness >= frontier[best].hotness ? i : best),
      0,
    );
    const [edge] = frontier.splice(hottest, 1);
    const room = instructions < MOST_INSTRUCTIONS && nodes.size < MOST_BLOCKS;
    if (
      room &&
      edge.hotness >= leastHotness &&
      !hasOwnCode(edge.from.block.end.state, edge.context)
    )
      edge.from.next = [visit(edge.from.block.end.state, edge.context, [], edge.hotness)];
    else passedOver.push(edge);
  }
  for (const { from, context } of passedOver)
    from.next = [nodes.get(keyWith(from.block.end.state, context, []))];
  return { root, instructions };
}
