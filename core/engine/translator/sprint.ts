/**
 * Most of translated code's work is staying ready to leave: checking addresses, and keeping every
 * register exact. A sprint runs the turns of a loop that are known beforehand to need no stop, with
 * neither. One more such turn always follows, and makes the registers exact. If an instruction
 * saturates, the interpreter does that turn.
 */
import { REPEATS } from '../../cpu/branch-trail.js';
import type { Word } from '../../cpu/semantics/word.js';
import { stepsOf, type Point } from './block.js';
import { confine, MOST_TURNS } from './confinement.js';
import type { Node } from './explore.js';
import { forecast } from './forecast.js';
import { COUNTER, counterChange, INSTRUCTION_BITS } from './locals.js';
import type { Access } from './specialise.js';
import type { StepWriter } from './step-writer.js';
import type { Step } from './step.js';
import { LEFT, PLANNED, variable } from './variables.js';
import { OP } from './wasm.js';
import { weightOf, type Work } from './work.js';

/** In cycles. */
export const LONGEST_TURN = 256;
/** The turn that is left to the ordinary code, and one more for the budget's spare cycles. */
const TURNS_IN_RESERVE = 2;

/** Writes the way out at a point, where these registers are newer than memory and still needed. */
type Leave = (at: Point, unsaved: Set<number>) => void;

const mayOverflow = ({ issue }: Step): boolean => issue.some(({ kind }) => kind === 'overflow');

/** What the steps before this one write, and it or a later one reads. */
function liveAt(steps: Step[], index: number): Set<number> {
  const live = new Set<number>();
  for (const { reads, writes } of steps.slice(index).reverse()) {
    for (const register of writes) live.delete(register);
    for (const register of reads) live.add(register);
  }
  const before = steps.slice(0, index);
  return new Set([...live].filter((register) => before.some(({ writes }) => writes.has(register))));
}

/** Writes the code for a loop's head, if the loop allows. Its registers must all be in locals. */
export function* writeSprint(path: Node[], writer: StepWriter, leave: Leave): Work {
  const { values, accesses } = writer;
  const { code, locals } = values;
  const turn = { cycles: 0, instructions: 0 };
  const starts = path.flatMap(({ block }) => {
    const { cycles, instructions } = turn;
    turn.cycles += block.end.cycles;
    turn.instructions += block.end.instructions;
    return [...block.starts, block.end].slice(0, stepsOf(block).length).map((at) => ({
      ...at,
      cycles: cycles + at.cycles,
      instructions: instructions + at.instructions,
    }));
  });
  const ahead = turn.cycles <= LONGEST_TURN ? forecast(path) : undefined;
  const checkAddresses = ahead && confine(ahead.walks, accesses.window);
  yield turn.instructions;
  if (!ahead || !checkAddresses) return;

  const require = (conditions: Word[], depth: number): void => {
    for (const condition of conditions) values.push(condition).op(OP.eqz).brIf(depth);
    values.forget();
  };
  const done = variable(PLANNED).sub(variable(LEFT));
  const count = (): void => {
    code.get(COUNTER);
    values
      .push(done)
      .op(OP.extendUnsigned)
      .i64(counterChange(turn))
      .op(OP.mul64)
      .op(OP.add64)
      .set(COUNTER);
  };

  code.open(OP.block);
  require([...ahead.thisTurn, ...ahead.nextTurn], 0);
  code
    .get(COUNTER)
    .i64(INSTRUCTION_BITS + 32 - Math.clz32(turn.cycles))
    .op(OP.shru64)
    .op(OP.wrap)
    .set(locals.of(PLANNED));
  values.assign(PLANNED, variable(PLANNED).sub(TURNS_IN_RESERVE).min(MOST_TURNS));
  values.forget();
  const distances = checkAddresses(values, PLANNED);
  require([variable(PLANNED).gt(0)], 0);
  values.assign(LEFT, variable(PLANNED));

  const steps = path.flatMap(({ block }) => stepsOf(block));
  // The commonest loop has one branch, which the trail can take once, with a count.
  const [branch, another] = steps.flatMap((step) => step.branch ?? []);
  const counted = !another && branch?.to.operation === 'constant' && !steps.some(mayOverflow);
  let [index, walk] = [0, 0];
  const reach = (access: Access): void => accesses.writeUnchecked(access, distances[walk++]);
  const exit = (): void => {
    count();
    leave(starts[index], liveAt(steps, index));
  };
  code.open(OP.loop);
  for (const [i, { block }] of path.entries()) {
    writer.begin(path[i]);
    for (const step of stepsOf(block)) {
      writer.write(step, mayOverflow(step) ? exit : undefined, reach);
      if (!counted) writer.addToTrail(step.branch);
      index++;
    }
    writer.moveResults(block.end.places, path[(i + 1) % path.length]);
    yield weightOf(block);
  }
  values.settle();
  values.assign(LEFT, variable(LEFT).sub(1));
  code.open(OP.block);
  require(ahead.nextTurn, 0);
  code.get(locals.of(LEFT)).brIf(1).end().end();
  count();
  if (counted) {
    writer.addToTrail(branch);
    writer.addToTrail({ from: REPEATS, to: done.sub(1) });
  }
  values.forget();
  code.end();
}
