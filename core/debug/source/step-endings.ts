/** The rules for where each kind of step ends. They follow GDB's, where it has them. */
import type { SourceLine } from '../../debug-info/source/scopes.js';
import type { SourceProgram } from '../../debug-info/source/source-program.js';
import { CROSSING, type Endings, type Origin } from './step-goal.js';

export const STEP_KINDS = ['in', 'over', 'out'] as const;
export type StepKind = (typeof STEP_KINDS)[number];

/** A statement's start, as a frame of the step's origin sees it. */
interface Statement {
  depth: number;
  source: SourceLine | undefined;
  /** How many of the origin's inlined calls it is still in. */
  shared: number;
  /** Whether an inlined call begins here. */
  beginsCall: boolean;
}

export class StepRules {
  /** A step goes into no function of the files in `skipped`. */
  constructor(
    private readonly program: SourceProgram,
    private readonly kind: StepKind,
    private readonly skipped: ReadonlySet<string>,
  ) {}

  private statementAt(address: number, origin?: Origin): Statement | undefined {
    const { program } = this;
    const calls = program.callsAt(address);
    const isEntry = calls.some(({ call }) => call.entryPc === address);
    if (!isEntry && !program.isStatement(address)) return undefined;
    const shared = calls.filter((call, i) => call === origin?.calls[i]).length;
    const depth = Math.max(shared, program.enteredCalls(calls, address));
    const source = calls.at(depth)?.call ?? program.lineAt(address);
    return { depth, source, shared, beginsCall: depth < calls.length };
  }

  private enters(source: SourceLine | undefined): boolean {
    return this.kind === 'in' && source !== undefined && !this.skipped.has(source.file);
  }

  /** A statement that the step may end at, on whichever line. */
  private candidate(origin: Origin, address: number): Statement | undefined {
    const statement = this.statementAt(address, origin);
    if (!statement) return undefined;
    const { depth, shared, source } = statement;
    const staysIn = origin.level === 0 && shared === origin.calls.length;
    if (this.kind === 'out' && staysIn) return undefined;
    return depth === shared || this.enters(source) ? statement : undefined;
  }

  private isOwnLine(origin: Origin, { depth, shared, source }: Statement): boolean {
    const own = origin.source;
    const sameCall = depth === shared && depth === origin.calls.length;
    return sameCall && source?.line === own?.line && source?.file === own?.file;
  }

  private inPrologue(address: number): boolean {
    const func = this.program.info.functionAt(address);
    return func !== undefined && address < this.program.bodyOf(func);
  }

  /** Any statement of a callee. Going forwards, the first that is reached is the start of its body. */
  private inCallee(): Endings['inCallee'] {
    if (this.kind !== 'in') return undefined;
    return (address) => {
      const statement = this.statementAt(address);
      return statement && !this.inPrologue(address) && this.enters(statement.source)
        ? statement.depth
        : undefined;
    };
  }

  /** Where a step forwards ends: on another line, or at a return that leaves no line to finish. */
  forwards(): Endings {
    const { program, kind } = this;
    const anywhere = this.inCallee();
    return {
      inFrame: (origin, address) => {
        const { level, pc, calls, source, interrupted } = origin;
        const statement = this.candidate(origin, address);
        if (level > 0 && address === pc) {
          const depth =
            statement?.depth ?? program.callsAt(pc).filter((call, i) => call === calls[i]).length;
          return statement || kind === 'out' || interrupted || !source ? depth : CROSSING;
        }
        if (!statement || !this.isOwnLine(origin, statement)) return statement?.depth;
        const { beginsCall, depth } = statement;
        return beginsCall && this.enters(program.lineAt(address)) ? depth + 1 : undefined;
      },
      inCallee:
        anywhere &&
        ((address) => {
          const func = program.info.functionAt(address);
          return func && address === program.bodyOf(func) ? anywhere(address) : undefined;
        }),
    };
  }

  /** The first run of a step backwards: to the last statement that was begun. */
  lastStatement(): Endings {
    return {
      inFrame: (origin, address) => {
        const statement = this.inPrologue(address) ? undefined : this.candidate(origin, address);
        return statement?.depth ?? (address === origin.func.start ? CROSSING : undefined);
      },
      inCallee: this.inCallee(),
    };
  }

  /** The second, from there: to whatever came before that statement's line. */
  beforeLine(): Endings {
    return {
      inFrame: (origin, address) => {
        const statement = this.candidate(origin, address);
        if (address === origin.func.start) return 0;
        return statement && !this.isOwnLine(origin, statement) ? statement.depth : undefined;
      },
      inCallee: this.inCallee(),
    };
  }

  /** The third goes forwards again, to the start of the line. */
  startOfLine(): Endings {
    return {
      inFrame: (origin, address) => {
        const statement =
          origin.level === 0 && !this.inPrologue(address) && this.statementAt(address, origin);
        return statement && this.isOwnLine(origin, statement) ? statement.depth : undefined;
      },
    };
  }
}
