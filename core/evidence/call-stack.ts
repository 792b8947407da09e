/**
 * Follows the call stack as the program runs. The CPU has no call or return, only branches, so each
 * is judged by where it lands, by the return address in B3 and by the stack pointer.
 */
import { instructionAt } from './instruction-at.js';
import { A3, B15, B3 } from '../cpu/abi.js';
import type { Cpu } from '../cpu/cpu.js';
import { interruptPointOf } from '../debug/run-control.js';
import type { CallFollower } from '../engine/recorder.js';
import { within, type Routine } from './routines.js';
import { NONE, StackLevel } from './stack-level.js';

export const MAX_DEPTH = 256;
/** Frames of suspended tasks that are remembered. */
const MAX_SUSPENDED_FRAMES = 4096;
/**
 * A jump that moves the stack pointer by no more than this stays on its stack. Helpers and vectors
 * push less.
 */
const SAME_STACK_BYTES = 128;
/** The size of the table of recent branches. */
const RECENT = 1 << 14;

/** Compares stack pointers. */
const isBelow = (a: number, b: number): boolean => a >>> 0 < b >>> 0;

/** The function that a return or `longjmp` comes back to, among the callers of a frame. */
function resumed(from: StackLevel | undefined, target: number, sp: number): StackLevel | undefined {
  for (let frame = from; frame?.caller; frame = frame.caller) {
    const { caller } = frame;
    const inFrame =
      sp === frame.sp || (isBelow(frame.sp, sp) && isBelow(sp, caller.sp) && caller.caller);
    const comesBack = target === frame.returnTo || target !== caller.routine.first;
    if (inFrame && comesBack && within(caller.routine, target)) return caller;
  }
  return undefined;
}

/** Addresses are signed here, since V8 would box them otherwise. */
export class CallStack implements CallFollower {
  top: StackLevel | undefined = undefined;
  /** By depth, less one. */
  private readonly levels: StackLevel[] = [];
  private activations = 0;
  /** Copies of the frames of suspended tasks, by stack pointer, oldest first. */
  private readonly suspended = new Map<number, StackLevel>();
  /** The signed addresses of recent branches, plus 1 if they are direct. */
  private readonly branches = new Int32Array(RECENT).fill(-1);

  constructor(
    private readonly cpu: Cpu,
    readonly routineAt: (address: number) => Routine,
    /** Called at each change. There is no stack between a reset and the first instruction. */
    private readonly changed: (top: StackLevel | undefined) => void,
  ) {}

  isLocalJump(source: number, target: number, fallThrough: number): boolean {
    const routine = this.routineAt(fallThrough - 1);
    return within(routine, target) && (target | 0) !== routine.first && this.isDirect(source);
  }

  /** Plain calls and returns are told at once, as `judge` would tell them. */
  branched(source: number, to: number, next: number): void {
    const { top } = this;
    const target = to | 0;
    const fallThrough = next | 0;
    if (top === undefined) return this.judge(source, target, fallThrough);
    const { registers } = this.cpu;
    const { caller } = top;
    const sp = registers[B15];
    const link = registers[B3];
    if (target === top.returnTo) {
      if (sp === top.sp && caller && within(caller.routine, target) && !this.isDirect(source))
        return this.setTop(caller);
    } else if (link === fallThrough && isBelow(sp, top.sp) && top.depth < MAX_DEPTH) {
      const routine = this.routineAt(target);
      if (
        target === routine.first &&
        within(top.routine, link - 1) &&
        (top.routine.first & 1) === 0
      )
        return this.setTop(this.begin(top.depth + 1, routine, link, sp));
    }
    this.judge(source, target, fallThrough);
  }

  private judge(source: number, target: number, fallThrough: number): void {
    const { top } = this;
    const matters =
      top === undefined ||
      !within(top.routine, target) ||
      target === top.routine.first ||
      (target === top.returnTo && !this.isDirect(source));
    if (!matters) return;
    this.arrive(target, fallThrough);
    // A call that is the last thing in its function returns into the next one.
    this.reach(target);
  }

  reach(address: number): void {
    const { top } = this;
    if (top === undefined || !within(top.routine, address)) this.arrive(address | 0, NONE);
  }

  /** A branch with its target in the instruction is no return. */
  private isDirect(source: number): boolean {
    const { branches } = this;
    const slot = (source >> 1) & (RECENT - 1);
    if ((branches[slot] & ~1) !== (source | 0)) {
      const operand = instructionAt(this.cpu.bus, source >>> 0)?.operands[0];
      branches[slot] = source | Number(operand?.kind === 'target');
    }
    return (branches[slot] & 1) === 1;
  }

  /** The CPU has taken an interrupt, just before the instruction at `returnTo`. */
  interrupted(vector: Routine, returnTo: number): void {
    const { pipeline } = this.cpu;
    this.reach(returnTo);
    const top = this.top && this.top.depth + 2 <= MAX_DEPTH ? this.top : this.suspend();
    const sp = interruptPointOf(this.cpu).sp | 0;
    const level = this.begin((top?.depth ?? 0) + 1, vector, NONE, 0);
    level.isInterrupt = true;
    this.setTop(this.begin(level.depth + 1, this.routineAt(pipeline.pc), returnTo | 0, sp));
  }

  restarted(): void {
    this.branches.fill(-1);
    this.suspended.clear();
    if (this.top) this.setTop(undefined);
  }

  private get sp(): number {
    return this.cpu.registers[B15];
  }

  private setTop(top: StackLevel | undefined): void {
    this.changed((this.top = top));
  }

  /** Begins an activation, within those that are at the depths before. */
  private begin(depth: number, routine: Routine, returnTo: number, sp: number): StackLevel {
    const { levels } = this;
    if (depth > levels.length) levels.push(new StackLevel(routine, depth, levels.at(-1)));
    const level = levels[depth - 1];
    level.begin(routine, (this.activations = (this.activations + 1) | 0), returnTo, sp);
    return level;
  }

  /** Has a routine take the place of the top one, as after a tail call. */
  private replace(top: StackLevel, routine: Routine): void {
    if (routine !== top.routine) this.setTop(this.begin(top.depth, routine, top.returnTo, top.sp));
  }

  /** Makes a suspended task's stack the CPU's. */
  private resume(level: StackLevel): StackLevel {
    if (level.parent) this.resume(level.parent);
    return this.levels[level.depth - 1].take(level);
  }

  private arrive(target: number, fallThrough: number): void {
    const { top, sp } = this;
    if (top?.caller && target === top.returnTo && sp === top.sp) return this.setTop(top.caller);
    const routine = this.routineAt(target);
    if (!top) return this.setTop(this.begin(1, routine, NONE, sp));

    const link =
      fallThrough === NONE ? NONE : this.returnAddressOf(top, routine, target, fallThrough);
    // What lies deeper than the limit is shown at the limit.
    if (top.depth >= MAX_DEPTH && (link !== NONE || isBelow(sp, top.sp)))
      return this.replace(top, routine);
    if (link !== NONE) return this.setTop(this.begin(top.depth + 1, routine, link, sp));
    const otherTask =
      this.suspended.size > 0 ? resumed(this.suspended.get(sp), target, sp) : undefined;
    // A loop, or a jump to the place where a recursive call would return.
    if (routine === top.routine && !(otherTask && sp !== top.sp && target === top.returnTo)) return;
    const back = resumed(top, target, sp);
    if (back) return this.setTop(back);
    const near = Math.abs((sp - top.sp) | 0) <= SAME_STACK_BYTES;
    // A stack pointer that has moved far means a switch to another task, suspended or new.
    if (!near || (otherTask && sp !== top.sp && target !== routine.first)) {
      this.suspend();
      return this.setTop(otherTask ? this.resume(otherTask) : this.begin(1, routine, NONE, sp));
    }
    if (top.caller && target === top.returnTo) this.setTop(top.caller);
    else this.replace(top, routine);
  }

  /** The return address if a branch is a call, and otherwise `NONE`. */
  private returnAddressOf(
    top: StackLevel,
    routine: Routine,
    target: number,
    fallThrough: number,
  ): number {
    const { registers } = this.cpu;
    const link = registers[B3];
    const enters = target === routine.first;
    if (routine === top.routine && !enters) return NONE;
    // DSP/BIOS starts a task with a return address that no call made.
    if (this.routineAt(link - 1).first & 1) return NONE;
    if (enters && routine !== top.routine && registers[A3] === fallThrough && link !== fallThrough)
      return fallThrough;
    // A tail call passes on its own return address, and a loop to the entry has pushed nothing.
    if (
      (link === top.returnTo || routine === top.routine) &&
      !isBelow(this.sp, top.sp) &&
      top.caller
    )
      return NONE;
    if (link === fallThrough) return enters || link !== target ? link : NONE;
    return enters && link !== target && within(top.routine, link) ? link : NONE;
  }

  /** Remembers the stack that the CPU leaves, in case its task is resumed. */
  private suspend(): undefined {
    const { suspended } = this;
    let inner = NONE;
    for (let frame = this.top?.copy(); frame?.caller; inner = frame.sp, frame = frame.caller) {
      if (frame.sp === inner) continue;
      suspended.delete(frame.sp);
      suspended.set(frame.sp, frame);
    }
    for (const oldest of suspended.keys()) {
      if (suspended.size <= MAX_SUSPENDED_FRAMES) break;
      suspended.delete(oldest);
    }
    return undefined;
  }
}
