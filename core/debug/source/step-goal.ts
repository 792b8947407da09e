/**
 * Says where a step through the source may end, as a kind of breakpoint, so that the CPU runs there
 * at full speed. A frame is known by its function and its CFA, so other calls of that function, in a
 * recursion, an interrupt or another task, do not end the step.
 */
import type { FunctionInfo } from '../../debug-info/functions.js';
import type { InlinedCall, SourceLine } from '../../debug-info/source/scopes.js';
import type { SourceProgram } from '../../debug-info/source/source-program.js';
import { memoised } from '../../util/lazy.js';
import type { StepGoal } from '../breakpoints.js';
import type { Target } from '../target.js';
import { cpuFrame, machineFrames, type MachineFrame } from '../unwinder.js';

/** A machine frame as it was when the step began. */
export interface Origin extends Pick<MachineFrame, 'pc' | 'cfa' | 'interrupted'> {
  func: FunctionInfo;
  /** 0 for the innermost. */
  level: number;
  /** The inlined calls that it had entered. */
  calls: InlinedCall[];
  source: SourceLine | undefined;
}

/** The depth of inlined calls at which a step ends at an address. Undefined if it does not. */
type Ending = number | undefined;

/** In place of a depth: a call has returned here or, going backwards, has begun here. The step goes on. */
export const CROSSING = -1;

export interface Endings {
  /** In a frame that was on the stack. */
  inFrame(origin: Origin, address: number): Ending;
  /** In a function that one of those has called. */
  inCallee?(address: number): Ending;
}

/** How much of the stack a step keeps in view, and how far it looks for a callee's caller. */
const MAX_LEVELS = 64;

export function originsOf(target: Target, program: SourceProgram, depth: number): Origin[] {
  const origins: Origin[] = [];
  for (const { pc, inside, func, cfa, interrupted } of machineFrames(target)) {
    const level = origins.length;
    if (!func || level === MAX_LEVELS) return origins;
    const all = program.callsAt(inside);
    const calls = level === 0 ? all.slice(0, depth) : all;
    const source = all.at(calls.length)?.call ?? program.lineAt(inside);
    // DSP/BIOS has code return to the start of a function that never called it.
    const goesOnIn = func.start % 2 === 1 ? (program.info.functionAt(pc) ?? func) : func;
    origins.push({ pc, func: goesOnIn, cfa, interrupted, level, calls, source });
  }
  // The outermost frame may have no stack yet, as in start-up code.
  origins[origins.length - 1].cfa = undefined;
  return origins;
}

const isFrame = (origin: Origin, { func, cfa }: MachineFrame): boolean =>
  origin.func === func && (origin.cfa === undefined || origin.cfa === cfa);

export class SourceGoal implements StepGoal {
  /** The ending that was last reached. */
  depth = 0;
  /** The frame that it was in, if that was on the stack. */
  origin: Origin | undefined;

  private readonly endingsAt = memoised((address: number) => {
    const func = this.target.debug?.functionAt(address);
    const inFrames = this.origins.flatMap((origin) => {
      const depth = origin.func === func ? this.endings.inFrame(origin, address) : undefined;
      return depth === undefined ? [] : [{ origin, depth }];
    });
    const inCallee = this.endings.inCallee?.(address);
    return inFrames.length > 0 || inCallee !== undefined ? { inFrames, inCallee } : undefined;
  });

  constructor(
    private readonly target: Target,
    private readonly origins: Origin[],
    private readonly endings: Endings,
    readonly exclusive: boolean,
  ) {}

  watches(address: number): boolean {
    return this.endingsAt(address) !== undefined;
  }

  isReached(address: number): boolean {
    const depth = this.endingNow(address);
    this.depth = depth ?? this.depth;
    return depth !== undefined;
  }

  private endingNow(address: number): Ending {
    const { target, origins } = this;
    const { inFrames = [], inCallee } = this.endingsAt(address) ?? {};
    let level = 0;
    for (const frame of machineFrames(target, cpuFrame(target, address))) {
      if (level === 0) {
        const own = inFrames.find(({ origin }) => isFrame(origin, frame));
        this.origin = own?.origin;
        if (own || inCallee === undefined) return own?.depth;
      }
      if (frame.interrupted || level > MAX_LEVELS) return undefined;
      if (origins.some((origin) => isFrame(origin, frame))) return level > 0 ? inCallee : undefined;
      level++;
    }
    return undefined;
  }
}
