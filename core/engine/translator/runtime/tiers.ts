/** Decides when code is translated, and by which tier. */
import { B3 } from '../../../cpu/abi.js';
import type { Cpu } from '../../../cpu/cpu.js';
import type { Nest } from '../baseline/loop-nest.js';
import type { Work } from '../time-slicing.js';
import type { CodeCache } from './code-cache.js';
import type { Exit, Procedure } from './exit-table.js';
import { wantedProcedures } from './procedure-job.js';
import { regionAt } from './region-job.js';
import type { TieringPolicy } from './tiering-policy.js';

/** The most instructions of a loop that gets a region. */
const LARGEST_LOOP = 400;
/** A procedure with fewer instructions is translated again when it lacks code. A larger one gets a fragment. */
const SMALL_PROCEDURE = 150;
/** The bytes from a call's branch to its return address. */
const LONGEST_CALL = 128;

/** Procedures are gathered for a while, since each module has a high fixed cost. */
function want(cache: CodeCache, root: Exit, policy: TieringPolicy): void {
  cache.wanted.add(root);
  if (cache.lacked++ < policy.patience || cache.translating) return;
  cache.lacked = 0;
  cache.begin(root, wantedProcedures(policy));
}

/** Counts a visit to an entry that has no code, and begins its translation if it has had enough. */
export function countVisit(cache: CodeCache, entry: Exit, policy: TieringPolicy): void {
  const { missingFrom } = entry;
  if (entry.visits === 0) entry.since = cache.cpu.cycles;
  const visits = entry.visits++;
  entry.wantsRegion ||= entry.state.loop !== undefined || policy.onlyRegions === true;
  if (entry.wantsRegion) {
    if (visits >= policy.visits) cache.begin(entry, regionAt(entry, policy));
  } else if (missingFrom?.isInUse(cache.exits) && !entry.isCalled) {
    if (visits >= policy.misses)
      want(
        cache,
        missingFrom.size < SMALL_PROCEDURE && visits < 2 * policy.patience + 2
          ? missingFrom.root
          : entry,
        policy,
      );
  } else if (entry.isCalled || visits >= policy.procedureVisits) {
    want(cache, entry, policy);
  }
}

/** A procedure in which enough time goes is joined with its fragments. */
function sampleFamily(
  cache: CodeCache,
  family: Procedure,
  cycles: number,
  policy: TieringPolicy,
): void {
  if (!family.isIncomplete || cache.translating || !family.isInUse(cache.exits)) return;
  if ((family.sampledCycles += cycles) < policy.joinCycles * family.size) return;
  family.isIncomplete = false;
  cache.wanted.add(family.root);
  cache.begin(family.root, wantedProcedures(policy));
}

/** The outermost loop around a block that a region can hold. */
function loopAround(block: Nest): Nest | undefined {
  let loop: Nest | undefined;
  for (
    let next = block.parent;
    next && !next.hasCalls && next.instructions <= LARGEST_LOOP;
    next = next.parent
  )
    loop = next;
  return loop;
}

/**
 * A run that uses up its cycles ends in whichever block is running, so such ends sample where the
 * time goes. A loop that takes enough of it gets a region, to which its procedure then goes.
 */
export function sampleBlock(
  cache: CodeCache,
  block: Exit,
  cycles: number,
  policy: TieringPolicy,
): void {
  const { procedure } = block;
  if (procedure) sampleFamily(cache, procedure.family, cycles, policy);
  const loop = procedure && loopAround(procedure.blocks[cache.shared.labels[block.id]]);
  // With caches the time goes in the accesses, which a region does no faster.
  if (!loop || cache.shared.instruments.caches) return;
  const head = cache.exits.all[loop.header.entry.id];
  if ((head.sampledCycles += cycles) < policy.regionCycles || cache.translating || head.wantsRegion)
    return;
  head.sampledCycles = 0;
  head.loop = new Set(
    procedure.blocks.slice(loop.first, loop.end).map(({ header }) => header.entry.state.pc),
  );
  cache.begin(head, function* (): Work<boolean> {
    head.wantsRegion = true;
    yield* regionAt(head, policy)(cache);
    cache.wanted.add(procedure.root);
    return yield* wantedProcedures(policy)(cache);
  });
}

/** Whether the link register points just past the branch that has landed. */
export function looksCalled({ registers, trail, pipeline }: Cpu): boolean {
  const link = registers[B3];
  return (link - trail.sourceOf(pipeline.pc)) >>> 0 <= LONGEST_CALL && link !== (pipeline.pc | 0);
}

/** An indirect branch has missed the jump cache, and the CPU is at its target. */
export function noteJump(cache: CodeCache, { origin, state, stateId }: Exit): void {
  const { exits, cpu } = cache;
  const { pc } = cpu.pipeline;
  const procedure = origin?.rootOf;
  exits.rememberJump(state, stateId, pc);
  if (stateId > 0 || !procedure) return;
  cache.profile.branchTargets.note(cpu.trail.sourceOf(pc), pc);
  procedure.family.isIncomplete = true;
  const entry = exits.entry({ ...state, pc, freshA: 0, freshB: 0 });
  if (!cache.isLinked(entry) && !looksCalled(cpu)) entry.missingFrom = procedure;
}
