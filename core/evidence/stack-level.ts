/** One level of the call stack: a function's activation, or the interrupt that a handler runs under. */
import type { Routine } from './routines.js';

/** Stands for no address. */
export const NONE = -1;

/** A stack has one for each depth and uses it again, since a program may make a hundred million calls. */
export class StackLevel {
  /** Tells this activation from others at its depth. */
  serial = 0;
  isInterrupt = false;
  /** The level that it returns to, at `returnTo` and with the stack pointer `sp`. Both are signed. */
  caller: StackLevel | undefined = undefined;
  returnTo = NONE;
  sp = 0;
  /** Room for a profile to keep its node in. It is 0 as an activation begins. */
  node = 0;

  constructor(
    /** For an interrupt, it has only a label. */
    public routine: Routine,
    readonly depth: number,
    readonly parent: StackLevel | undefined,
  ) {}

  /** Copies it with all the levels that it lies in. */
  copy(): StackLevel {
    return new StackLevel(this.routine, this.depth, this.parent?.copy()).take(this);
  }

  /** Takes on the activation of a level of another stack, at the same depth. */
  take({ routine, serial, isInterrupt, returnTo, sp, node }: StackLevel): this {
    this.begin(routine, serial, returnTo, sp, isInterrupt);
    this.node = node;
    return this;
  }

  begin(routine: Routine, serial: number, returnTo: number, sp: number, isInterrupt = false): void {
    const { parent } = this;
    this.routine = routine;
    this.serial = serial;
    this.isInterrupt = isInterrupt;
    this.caller = parent?.isInterrupt ? parent.parent : parent;
    this.returnTo = returnTo;
    this.sp = sp;
    this.node = 0;
  }
}

/** Whether two stacks hold the same calls. */
export function isSameStack(a: StackLevel | undefined, b: StackLevel | undefined): boolean {
  for (; a && b; a = a.parent, b = b.parent)
    if (a.routine !== b.routine || a.returnTo !== b.returnTo || a.sp !== b.sp) return false;
  return a === b;
}
