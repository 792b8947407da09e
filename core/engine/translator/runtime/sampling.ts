/**
 * Finds the translated code that is worth translating better. A run that uses up its cycles ends
 * in whichever code is running, so such ends sample where the time goes.
 */
import type { Nest } from '../baseline/loop-nest.js';
import type { Work } from '../time-slicing.js';
import type { CodeCache } from './code-cache.js';
import type { Exit, Procedure } from './exit.js';
import { wantedProcedures } from './procedure-job.js';
import { regionAt } from './region-job.js';
import type { TieringPolicy } from './tiering-policy.js';

/** The most instructions of a loop that gets a region, and of a procedure that it may inline. */
const [LARGEST_LOOP, LARGEST_INLINED] = [400, 40];

/** A procedure in which enough time goes is joined with its fragments. */
function sampleFamily(
  cache: CodeCache,
  family: Procedure,
  cycles: number,
  policy: TieringPolicy,
): void {
  if (!family.isIncomplete || cache.translating || !family.isInUse) return;
  if ((family.sampledCycles += cycles) < policy.joinCycles * family.size) return;
  family.isIncomplete = false;
  cache.wanted.add(family.root);
  cache.begin(family.root, wantedProcedures(policy));
}

const isSmallLeaf = ({ procedure }: Exit): boolean =>
  procedure !== undefined &&
  procedure.size <= LARGEST_INLINED &&
  !procedure.blocks.some(({ hasCalls }) => hasCalls);

/** The blocks of a loop and of the procedures that it calls, if one region can hold them all. */
function blocksFor({ exits }: CodeCache, procedure: Procedure, loop: Nest): Nest[] | undefined {
  if (loop.instructions > LARGEST_LOOP) return undefined;
  const blocks = procedure.blocks.slice(loop.first, loop.end);
  const callees = new Set(
    blocks.flatMap(({ header }) => header.callees.map(({ id }) => exits.all[id])),
  );
  const callsUnknown = blocks.some(({ header }) => header.hasCalls && header.callees.length === 0);
  if (callsUnknown || ![...callees].every(isSmallLeaf)) return undefined;
  const all = [...blocks, ...[...callees].flatMap((callee) => callee.procedure?.blocks ?? [])];
  return all.some(({ header }) => header.needsBaseline) ? undefined : all;
}

/** A run has ended before a baseline block. A loop that takes enough time gets a region, to which its procedure then goes. */
export function sampleBlock(
  cache: CodeCache,
  block: Exit,
  cycles: number,
  policy: TieringPolicy,
): void {
  const { procedure } = block;
  const { exits, shared } = cache;
  if (!procedure) return;
  sampleFamily(cache, procedure.family, cycles, policy);
  const innermost = procedure.blocks[shared.labels[block.id]].parent;
  // With caches the time goes in the accesses, which a region does no faster.
  if (!innermost || shared.instruments.caches) return;
  const sampled = exits.all[innermost.header.entry.id];
  // The procedure has to be translated again too.
  const enough = policy.regionCycles + policy.joinCycles * procedure.size;
  if ((sampled.sampledCycles += cycles) < enough || cache.translating) return;
  sampled.sampledCycles = 0;
  let loop = innermost;
  while (loop.parent && blocksFor(cache, procedure, loop.parent)) loop = loop.parent;
  const blocks = blocksFor(cache, procedure, loop);
  const head = exits.all[loop.header.entry.id];
  if (!blocks || head.wantsRegion) return;
  const addresses = new Set(blocks.map(({ header }) => header.entry.state.pc));
  const lately = cache.cpu.trail.latest(policy.stay);
  if (!lately.every(({ to }) => addresses.has(to))) return;
  for (const { header } of blocks) exits.all[header.entry.id].sampledCycles = 0;
  head.loop = addresses;
  cache.begin(head, function* (): Work<boolean> {
    head.wantsRegion = true;
    yield* regionAt(head, policy)(cache);
    cache.wanted.add(procedure.root);
    return yield* wantedProcedures(policy)(cache);
  });
}

/** A run has ended in a region. One that holds only the loop buffer's work is given the code around it too. */
export function sampleRegion(
  cache: CodeCache,
  { origin }: Exit,
  cycles: number,
  policy: TieringPolicy,
): void {
  if (
    !origin ||
    origin.loop ||
    origin.isHot ||
    origin.fallbackFor ||
    origin.superblocks ||
    cache.translating
  )
    return;
  if ((origin.regionCycles += cycles) < policy.regionCycles) return;
  origin.isHot = true;
  cache.begin(origin, regionAt(origin, policy));
}
