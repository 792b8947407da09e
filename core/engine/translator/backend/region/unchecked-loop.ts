/**
 * Writes a second, unchecked version of a simple loop. Most of translated code's work is staying
 * ready to leave: checking addresses, and keeping every register exact. This version does neither,
 * and runs only the iterations that checks ahead of it have cleared. One more iteration always
 * follows in the ordinary code, or in the interpreter after a saturation, and makes the registers
 * exact.
 */
import { REPEATS } from '../../../../cpu/branch-trail.js';
import type { Word } from '../../../../cpu/semantics/word.js';
import { stepsOf, weightOf, type Point } from '../../ir/block.js';
import type { FlowNode } from '../../ir/control-flow.js';
import type { Access, Step } from '../../ir/step.js';
import { LEFT, PLANNED, variable } from '../../ir/variables.js';
import { analyseLoop } from '../../passes/induction-analysis.js';
import type { Work } from '../../time-slicing.js';
import { COUNTER, counterChange, INSTRUCTION_BITS } from '../calling-convention.js';
import { countIssued } from '../instrumentation.js';
import { OP } from '../wasm.js';
import { hoistChecks, MOST_ITERATIONS } from './hoisted-checks.js';
import type { StepWriter } from './step-writer.js';

/** The most cycles that one iteration may take. */
export const LONGEST_UNCHECKED_ITERATION = 256;
/** The iteration that is left to the ordinary code, and one more for the counter's spare cycles. */
const ITERATIONS_IN_RESERVE = 2;

/** Writes an exit at a point, where the `unsaved` registers are newer than memory and still needed. */
type Leave = (at: Point, unsaved: Set<number>) => void;

const maySaturate = ({ issue }: Step): boolean => issue.some(({ kind }) => kind === 'saturation');

/** The registers that earlier steps write, and that this step or a later one reads. */
function liveAt(steps: Step[], index: number): Set<number> {
  const live = new Set<number>();
  for (const { reads, writes } of steps.slice(index).reverse()) {
    for (const register of writes) live.delete(register);
    for (const register of reads) live.add(register);
  }
  const before = steps.slice(0, index);
  return new Set([...live].filter((register) => before.some(({ writes }) => writes.has(register))));
}

/**
 * Writes the unchecked version at a loop's header, if the loop allows one. Its registers must all
 * be in locals.
 */
export function* writeUncheckedLoop(path: FlowNode[], writer: StepWriter, leave: Leave): Work {
  const { values, accesses } = writer;
  const { code, locals } = values;
  const iteration = { cycles: 0, instructions: 0 };
  const starts = path.flatMap(({ block }) => {
    const { cycles, instructions } = iteration;
    iteration.cycles += block.end.cycles;
    iteration.instructions += block.end.instructions;
    return [...block.starts, block.end].slice(0, stepsOf(block).length).map((at) => ({
      ...at,
      cycles: cycles + at.cycles,
      instructions: instructions + at.instructions,
    }));
  });
  const analysis = iteration.cycles <= LONGEST_UNCHECKED_ITERATION ? analyseLoop(path) : undefined;
  const checkAddresses = analysis && hoistChecks(analysis.strided, accesses.window);
  yield iteration.instructions;
  if (!analysis || !checkAddresses) return;

  const require = (conditions: Word[], depth: number): void => {
    for (const condition of conditions) values.require(condition, depth);
    values.forget();
  };
  const done = variable(PLANNED).sub(variable(LEFT));
  const steps = path.flatMap(({ block }) => stepsOf(block));
  const { counters } = values.shared.instruments;
  const issued = steps.flatMap(({ counted }) => counted);
  const count = (): void => {
    code.get(COUNTER);
    values
      .push(done)
      .op(OP.extendUnsigned)
      .i64(counterChange(iteration))
      .op(OP.mul64)
      .op(OP.add64)
      .set(COUNTER);
    countIssued(code, counters, issued, issued.length, () => values.push(done));
  };

  code.open(OP.block);
  require([...analysis.thisIteration, ...analysis.nextIteration], 0);
  code
    .get(COUNTER)
    .i64(INSTRUCTION_BITS + 32 - Math.clz32(iteration.cycles))
    .op(OP.shru64)
    .op(OP.wrap)
    .set(locals.of(PLANNED));
  values.assign(PLANNED, variable(PLANNED).sub(ITERATIONS_IN_RESERVE).min(MOST_ITERATIONS));
  values.forget();
  const distances = checkAddresses(values, PLANNED);
  require([variable(PLANNED).gt(0)], 0);
  values.assign(LEFT, variable(PLANNED));

  // The commonest loop has one branch, which the trail can take once, with a count.
  const [branch, another] = steps.flatMap((step) => step.branch ?? []);
  const counted = !another && branch?.to.operation === 'constant' && !steps.some(maySaturate);
  let [index, accessIndex] = [0, 0];
  const writeAccess = (access: Access): void =>
    accesses.writeUnchecked(access, distances[accessIndex++]);
  const exit = (): void => {
    count();
    countIssued(
      code,
      counters,
      issued,
      steps.slice(0, index).flatMap(({ counted }) => counted).length,
    );
    leave(starts[index], liveAt(steps, index));
  };
  code.open(OP.loop);
  for (const [i, { block }] of path.entries()) {
    for (const step of stepsOf(block)) {
      writer.write(step, maySaturate(step) ? exit : undefined, writeAccess);
      if (!counted) writer.addToTrail(step.branch);
      index++;
    }
    writer.moveResults(block.end.places, path[(i + 1) % path.length]);
    yield weightOf(block);
  }
  values.assign(LEFT, variable(LEFT).sub(1));
  code.open(OP.block);
  require(analysis.nextIteration, 0);
  code.get(locals.of(LEFT)).brIf(1).end().end();
  count();
  if (counted) {
    writer.addToTrail(branch);
    writer.addToTrail({ from: REPEATS, to: done.sub(1) });
  }
  values.forget();
  code.end();
}
