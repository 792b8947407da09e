/** Decides when code that has none is translated, and by which tier. */
import { returnAddressOf } from '../../profile/branch-targets.js';
import { arrivedAt } from '../ir/state.js';
import type { CodeCache } from './code-cache.js';
import type { Exit } from './exit.js';
import { wantedProcedures } from './procedure-job.js';
import { regionAt } from './region-job.js';
import type { TieringPolicy } from './tiering-policy.js';

/** A procedure with fewer instructions is translated again when it lacks code. A larger one gets a fragment. */
const SMALL_PROCEDURE = 150;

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
  const visits = entry.visits++;
  entry.wantsRegion ||= entry.state.loop !== undefined || policy.onlyRegions === true;
  if (entry.wantsRegion) {
    if (visits >= policy.visits) cache.begin(entry, regionAt(entry, policy));
  } else if (missingFrom?.isInUse && !entry.isCalled) {
    // A fragment is also the last resort, should the procedure not take the entry in.
    const again =
      missingFrom.size < SMALL_PROCEDURE && visits <= 2 * (policy.misses + policy.patience);
    if (visits >= policy.misses) want(cache, again ? missingFrom.root : entry, policy);
  } else if (entry.isCalled || visits >= policy.procedureVisits) {
    want(cache, entry, policy);
  }
}

/** An indirect branch has missed the jump cache, and the CPU is at its target. */
export function noteJump(cache: CodeCache, { origin, state, stateId }: Exit): void {
  const { exits, cpu } = cache;
  const { pc } = cpu.pipeline;
  const procedure = origin?.rootOf;
  exits.rememberJump(state, stateId, pc);
  if (stateId > 0 || !procedure) return;
  cache.profile.branchTargets.note(cpu, cpu.trail.sourceOf(pc));
  procedure.family.isIncomplete = true;
  const entry = exits.entry(arrivedAt(state, pc));
  if (!cache.isLinked(entry) && returnAddressOf(cpu) === undefined) entry.missingFrom = procedure;
}
