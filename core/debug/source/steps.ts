/** Steps through the source, as plans for the target to follow. */
import type { SourceProgram } from '../../debug-info/source/source-program.js';
import { UserError } from '../../util/errors.js';
import { STEP_GOAL } from '../breakpoints.js';
import type { Plan, Run } from '../runner.js';
import type { StopCause } from '../stop.js';
import type { Target } from '../target.js';
import { StepRules, type StepKind } from './step-endings.js';
import { CROSSING, originsOf, SourceGoal, type Endings, type Origin } from './step-goal.js';

export interface StepRequest {
  kind: StepKind;
  backwards?: boolean;
  /** Recorded paths whose functions are stepped over, and not into. */
  skip?: string[];
}

export interface Stepper {
  target: Target;
  program: SourceProgram | undefined;
  /** How many inlined calls the stop has entered. */
  depth: number;
  /** Takes the same for the stop at which the step ends. */
  arrived(depth: number): void;
}

const STEPPED: StopCause = { reason: 'step' };
const isGoal = (cause: StopCause): boolean =>
  cause.reason === 'breakpoint' && cause.id === STEP_GOAL;

function* runTo(
  target: Target,
  goal: SourceGoal,
  backwards: boolean,
): Generator<Run, StopCause, StopCause> {
  target.breakpoints.setGoal(goal);
  try {
    const cause = yield { backwards, mode: 'continue' };
    // A search backwards has tested later places too.
    if (isGoal(cause)) goal.isReached(target.pc);
    return cause;
  } finally {
    target.breakpoints.setGoal(undefined);
  }
}

/** A frame is forgotten once the run has left it, since another call may then have the same CFA. */
function* runAcrossFrames(
  target: Target,
  origins: Origin[],
  endings: Endings,
  backwards: boolean,
): Generator<Run, StopCause | number, StopCause> {
  for (;;) {
    const goal = new SourceGoal(target, origins, endings, backwards);
    const cause = yield* runTo(target, goal, backwards);
    if (!isGoal(cause)) return cause;
    const { depth, origin } = goal;
    if (depth !== CROSSING || !origin) return depth;
    const outer = origins.filter(({ level }) => level > origin.level);
    origins = backwards ? outer : [{ ...origin, pc: NaN }, ...outer];
  }
}

function* stepForwards({ target, arrived }: Stepper, origins: Origin[], rules: StepRules): Plan {
  const depth = yield* runAcrossFrames(target, origins, rules.forwards(), false);
  if (typeof depth !== 'number') return depth;
  arrived(depth);
  return STEPPED;
}

/** Goes to where a step forwards would have begun. Breakpoints on the way do not stop it. */
function* stepBackwards(
  { target, arrived }: Stepper,
  program: SourceProgram,
  origins: Origin[],
  [rules, lineRules]: StepRules[],
): Plan {
  const begun = target.pc === origins[0].func.start ? origins.slice(1) : origins;
  const depth = yield* runAcrossFrames(target, begun, rules.lastStatement(), true);
  if (typeof depth !== 'number') return depth;
  const [line, { cycles }] = [originsOf(target, program, depth), target];
  if (target.pc !== line[0].func.start) {
    let cause = yield* runTo(
      target,
      new SourceGoal(target, line, lineRules.beforeLine(), true),
      true,
    );
    if (cause.reason === 'halt') return cause;
    const start = new SourceGoal(target, line, lineRules.startOfLine(), true);
    for (
      let there = start.isReached(target.pc);
      !there && target.cycles <= cycles;
      there = isGoal(cause)
    ) {
      cause = yield* runTo(target, start, false);
      if (cause.reason === 'halt') return cause;
    }
  }
  arrived(depth);
  return STEPPED;
}

/** Takes the one run that is given, or with none, ends where it is. */
function* simply(run: Run | undefined, then = (): void => {}): Plan {
  then();
  return run ? yield run : STEPPED;
}

/** Where there are no lines to go by, it is a step of one execute packet. */
export function planStep(stepper: Stepper, { kind, backwards = false, skip }: StepRequest): Plan {
  const { target, program, depth, arrived } = stepper;
  const origins = program ? originsOf(target, program, depth) : [];
  const inReach = kind === 'out' && depth === 0 ? origins.slice(1) : origins;
  const hasLines = inReach.some(({ source }) => source);
  if (kind === 'out' && (backwards ? !hasLines : inReach.length === 0))
    throw new UserError('bad-state', 'no caller is known to step out to');
  const entersCallee =
    kind === 'in' && !backwards && origins.length > 0 && !!program?.files().length;
  if (!program || !(hasLines || entersCallee || (!backwards && origins.length > 1)))
    return simply({ backwards, mode: 'step' });

  const skipped = new Set(skip);
  const rulesFor = (each: StepKind): StepRules => new StepRules(program, each, skipped);
  if (backwards)
    return stepBackwards(stepper, program, origins, [
      rulesFor(kind),
      rulesFor(kind === 'in' ? kind : 'over'),
    ]);
  const beginsCall = depth < program.callsAt(target.pc).length;
  if (kind === 'in' && beginsCall && !skipped.has(program.lineAt(target.pc)?.file ?? ''))
    return simply(undefined, () => arrived(depth + 1));
  return stepForwards(stepper, origins, rulesFor(kind));
}
