/**
 * Follows the call stack as the program runs. The CPU has no call or return, only branches, so each
 * is judged by where it lands, by the return address in B3 and by the stack pointer.
 */
import { B15, B3 } from '../cpu/abi.js';
import type { Cpu } from '../cpu/cpu.js';
import { departureOf } from '../debug/run-control.js';
import type { Label, Routine } from './routines.js';

export const MAX_DEPTH = 256;
/** Frames of suspended tasks that are remembered. */
const MAX_PARKED = 4096;
/** A jump that leaves the stack pointer this near stays on its stack. Helpers and vectors push less. */
const NEAR = 128;
/** TI's helpers that save registers are called through this register, which leaves B3 alone. */
const A3 = 3;
const NONE = -1;

/** What the stack shows: a function's activation, or the interrupt that a handler runs under. */
export interface Level {
  readonly label: Label;
  readonly parent: Level | undefined;
  readonly depth: number;
  readonly isInterrupt: boolean;
}

interface Frame extends Level {
  readonly routine: Routine;
  /** What goes on when it returns, where, and with which stack pointer. */
  readonly caller: Frame | undefined;
  readonly returnTo: number;
  readonly sp: number;
}

function frameOf(
  routine: Routine,
  parent: Level | undefined,
  caller: Frame | undefined,
  returnTo: number,
  sp: number,
): Frame {
  const depth = (parent?.depth ?? 0) + 1;
  return { label: routine.label, parent, depth, isInterrupt: false, routine, caller, returnTo, sp };
}

const within = ({ start, end }: Routine, address: number): boolean =>
  address >= start && address < end;

/** The function that a return or `longjmp` comes back to, among the callers of a frame. */
function resumed(from: Frame | undefined, target: number, sp: number): Frame | undefined {
  for (let frame = from; frame?.caller; frame = frame.caller) {
    const { caller } = frame;
    const inFrame = sp === frame.sp || (sp > frame.sp && sp < caller.sp && caller.caller);
    const comesBack = target === frame.returnTo || target !== caller.routine.start;
    if (inFrame && comesBack && within(caller.routine, target)) return caller;
  }
  return undefined;
}

export class CallStack {
  private top: Frame | undefined = undefined;
  /** By their stack pointers, the oldest first. */
  private readonly parked = new Map<number, Frame>();
  /** A branch that is judged once all of its cycle's results have landed. */
  private target = NONE;
  private passed = NONE;

  constructor(
    private readonly cpu: Cpu,
    private readonly routineAt: (address: number) => Routine,
    /** Hears of each change. There is no stack between a reset and the first instruction. */
    private readonly changed: (top: Level | undefined) => void,
  ) {}

  branching(target: number, passed: number): void {
    this.target = target;
    this.passed = passed;
  }

  /** The CPU is about to issue from this address. */
  reach(address: number): void {
    const { top, target } = this;
    this.target = NONE;
    if (top === undefined || !within(top.routine, address)) {
      this.arrive(address, target === address ? this.passed : NONE);
    } else if (target === address && (address === top.returnTo || address === top.routine.start)) {
      this.arrive(address, this.passed);
    }
  }

  /** The CPU has turned to a vector, and left its program just before `returnTo`. */
  interrupted(label: Label, returnTo: number): void {
    const { pipeline } = this.cpu;
    if (this.target !== NONE) this.reach(this.target);
    this.reach(returnTo);
    const top = this.top && this.top.depth + 2 <= MAX_DEPTH ? this.top : this.park();
    const sp = departureOf(this.cpu).sp >>> 0;
    const level = { label, parent: top, depth: (top?.depth ?? 0) + 1, isInterrupt: true };
    this.move(frameOf(this.routineAt(pipeline.pc), level, top, returnTo, sp));
  }

  restarted(): void {
    this.target = NONE;
    this.parked.clear();
    this.move(undefined);
  }

  private get sp(): number {
    return this.cpu.registers[B15] >>> 0;
  }

  private move(top: Frame | undefined): void {
    if (top !== this.top) this.changed((this.top = top));
  }

  private arrive(target: number, passed: number): void {
    const { top, sp } = this;
    if (top?.caller && target === top.returnTo && sp === top.sp) return this.move(top.caller);
    const routine = this.routineAt(target);
    const fresh = (): Frame => frameOf(routine, undefined, undefined, NONE, sp);
    if (!top) return this.move(fresh());
    const inPlace = (): Frame =>
      routine === top.routine
        ? top
        : frameOf(routine, top.parent, top.caller, top.returnTo, top.sp);

    const link = passed === NONE ? NONE : this.linkOf(top, routine, target, passed);
    // What lies deeper than the limit is shown at the limit.
    if (top.depth >= MAX_DEPTH && (link !== NONE || sp < top.sp)) return this.move(inPlace());
    if (link !== NONE) return this.move(frameOf(routine, top, top, link, sp));
    const elsewhere = resumed(this.parked.get(sp), target, sp);
    // A loop, or a jump to the place where a recursive call would return.
    if (routine === top.routine && !(elsewhere && sp !== top.sp && target === top.returnTo)) return;
    const back = resumed(top, target, sp);
    if (back) return this.move(back);
    const near = Math.abs(sp - top.sp) <= NEAR;
    // Unless it is near, it is another task's turn, or a new task's.
    if (!near || (elsewhere && sp !== top.sp && target !== routine.start)) {
      this.park();
      return this.move(elsewhere ?? fresh());
    }
    this.move(top.caller && target === top.returnTo ? top.caller : inPlace());
  }

  /** Where a branch is to return to, if it is a call. */
  private linkOf(top: Frame, routine: Routine, target: number, passed: number): number {
    const { registers } = this.cpu;
    const link = registers[B3] >>> 0;
    const enters = target === routine.start;
    if (routine === top.routine && !enters) return NONE;
    // DSP/BIOS starts a task with a return address that no call made.
    if (this.routineAt(link - 1).start % 2 === 1) return NONE;
    if (enters && routine !== top.routine && registers[A3] >>> 0 === passed && link !== passed)
      return passed;
    // A tail call passes on its own return address, and a loop to the entry has pushed nothing.
    if ((link === top.returnTo || routine === top.routine) && this.sp >= top.sp && top.caller)
      return NONE;
    if (link === passed) return enters || link !== target ? link : NONE;
    return enters && link !== target && within(top.routine, link) ? link : NONE;
  }

  /** Remembers the stack that the CPU leaves, in case that its task gets another turn. */
  private park(): undefined {
    const { parked } = this;
    let inner = NONE;
    for (let frame = this.top; frame?.caller; inner = frame.sp, frame = frame.caller) {
      if (frame.sp === inner) continue;
      parked.delete(frame.sp);
      parked.set(frame.sp, frame);
    }
    for (const oldest of parked.keys()) {
      if (parked.size <= MAX_PARKED) break;
      parked.delete(oldest);
    }
    return undefined;
  }
}
