/** Takes a procedure through the baseline compiler, with those that it calls, into one module. */
import { isBranchTarget } from '../../bundle-record.js';
import { BlockWriter } from '../baseline/block-writer.js';
import { nestLoops, type Nest } from '../baseline/loop-nest.js';
import { ProcedureWriter } from '../baseline/procedure-writer.js';
import type { Block, Surroundings } from '../baseline/procedure.js';
import { FIRST_LOCAL, SIGNATURE } from '../backend/calling-convention.js';
import { Code, I32 } from '../backend/wasm.js';
import { FIRST_FREE_LOCAL } from '../baseline/word-cache.js';
import type { Work } from '../time-slicing.js';
import type { Assumptions } from './assumptions.js';
import type { CodeCache, Compiled, Job } from './code-cache.js';
import { type Exit, Procedure } from './exit.js';
import type { TieringPolicy } from './tiering-policy.js';

/**
 * In instructions. V8 takes some milliseconds for either, in which the device does not answer, and
 * tens of megabytes to optimise such a procedure.
 */
const [LARGEST_PROCEDURE, LARGEST_MODULE] = [3000, 6000];
/** A pipelined loop comes to one address in many states. Beyond so many, regions get those that prove hot. */
const MOST_COPIES = 4;
const MOST_PROCEDURES = 256;
/** What an instruction costs here, in the units of `Work`. */
const WEIGHT = 1 / 8;

function surroundingsOf(
  cache: CodeCache,
  assumptions: Assumptions,
  policy: TieringPolicy,
): Surroundings {
  const { exits } = cache;
  return {
    ...assumptions.questions(),
    fetchWarm: (address) => assumptions.fetchWarm(address, Math.min(1, policy.hotness)),
    isBranchTarget,
    targetsOf: (source, most) => cache.profile.branchTargets.of(source, most),
    entryOf: (state) => exits.entry(state),
    cycleExits: exits.cycleExits,
    numberOf: (kind, state) => exits.numberOf(kind, state),
    indirect: (state, learns) => exits.indirect(state, learns),
    slotOf: (entry) => exits.slotOf(entry),
  };
}

/** Gives nothing if the baseline compiler can do none of the entries. */
function* compile(
  cache: CodeCache,
  entries: Exit[],
  callees: Set<Exit>,
  policy: TieringPolicy,
): Work<(Compiled & { procedure: Procedure }) | undefined> {
  const { exits, shared } = cache;
  const [root] = entries;
  const assumptions = cache.assume(root, 'baseline');
  const procedure = new Procedure(
    root,
    root.rootOf?.parent ?? (root.isCalled ? undefined : root.missingFrom?.family),
  );
  const surroundings = surroundingsOf(cache, assumptions, policy);
  const recipes = cache.recipesFor(root.state.amr);
  const bodies = new Code();
  const writer = new BlockWriter(bodies, shared, surroundings, recipes);
  const blocks: Block[] = [];
  const wanted = new Set(entries);
  const cold = new Set<Exit>();
  const copiesAt = new Map<number, number>();
  for (const entry of wanted) {
    if (procedure.size > LARGEST_PROCEDURE || !belongs(entry, procedure)) continue;
    const copies = (copiesAt.get(entry.state.pc | 0) ?? 0) + 1;
    copiesAt.set(entry.state.pc | 0, copies);
    const block = copies > MOST_COPIES ? undefined : writer.write(entry);
    if (!block) {
      if (entry.state.idle > 0 || surroundings.fetchWarm(entry.state.pc)) entry.wantsRegion = true;
      else cold.add(entry);
      continue;
    }
    blocks.push(block);
    procedure.size += block.instructions;
    for (const { to } of block.transfers) if (to) wanted.add(exits.all[to.id]);
    for (const { id } of block.callees) {
      exits.all[id].isCalled = true;
      callees.add(exits.all[id]);
    }
    yield (2 + block.instructions) * WEIGHT;
  }
  if (blocks.length === 0) return undefined;
  const { whole, nests } = nestLoops(blocks);
  const body = new ProcedureWriter(bodies, nests, exits).write(whole, blocks[0].entry, shared);
  for (const block of blocks) block.transfers = [];
  for (const entry of cold) entry.missingFrom = procedure;
  procedure.blocks = [...nests.values()].sort((a: Nest, b: Nest) => a.first - b.first);
  const locals = new Array<number>(FIRST_FREE_LOCAL - FIRST_LOCAL + recipes.compiler.locals).fill(
    I32,
  );
  yield procedure.size * WEIGHT;
  return { entry: root, assumptions, source: { signature: SIGNATURE, locals, body }, procedure };
}

/** A fragment takes in only new code. Any other procedure also takes over the fragments that it reaches. */
function belongs(entry: Exit, own: Procedure): boolean {
  const root = entry.procedure?.root;
  if (entry.wantsRegion || entry.superblocks) return false;
  if (root === own.root || entry === own.root) return true;
  return !entry.isCalled && (root === undefined || (!own.parent && !root.isCalled));
}

/** Translates the procedures that are wanted, those that are called first, since they may hold the others. */
export const wantedProcedures = (policy: TieringPolicy): Job =>
  function* (cache: CodeCache): Work<boolean> {
    const { wanted, exits, cpu } = cache;
    const batch: Compiled[] = [];
    const covered = new Set<number>();
    const callees = new Set<Exit>();
    let size = 0;
    function* add(root: Exit): Work {
      if (size > LARGEST_MODULE || batch.length === MOST_PROCEDURES) return;
      wanted.delete(root);
      const before = root.rootOf?.isInUse ? root.rootOf.entriesIn(exits) : undefined;
      if (covered.has(root.id) || (!before && cache.isLinked(root))) return;
      const compiled = yield* compile(cache, [root, ...(before ?? [])], callees, policy);
      if (!compiled) return;
      batch.push(compiled);
      size += compiled.procedure.size;
      for (const { header } of compiled.procedure.blocks) covered.add(header.entry.id);
    }
    for (const root of [...wanted].sort((a, b) => Number(b.isCalled) - Number(a.isCalled)))
      yield* add(root);
    for (const callee of callees) {
      const runs = cpu.packets.known(callee.state.pc)?.bundle.runs ?? 0;
      if (!cache.isLinked(callee) && runs >= policy.calleeRuns) yield* add(callee);
    }
    if (batch.length > 0) cache.install(batch);
    return true;
  };
