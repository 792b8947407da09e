/**
 * Follows the call stack as the program runs. The CPU has no call or return, only branches, so each
 * is judged by where it lands, by the return address in B3 and by the stack pointer.
 */
import { peekWord } from '../bus/host-access.js';
import { A3, B15, B3 } from '../cpu/abi.js';
import type { Cpu } from '../cpu/cpu.js';
import { decode, headerAt, readEncoded } from '../cpu/decode.js';
import { interruptPointOf } from '../debug/run-control.js';
import type { CallFollower } from '../engine/recorder.js';
import type { Label, Routine } from './routines.js';

export const MAX_DEPTH = 256;
/** Frames of suspended tasks that are remembered. */
const MAX_SUSPENDED_FRAMES = 4096;
/**
 * A jump that moves the stack pointer by no more than this stays on its stack. Helpers and vectors
 * push less.
 */
const SAME_STACK_BYTES = 128;
/** The sizes of the tables of recent calls and branches, and a multiplier that spreads keys over them. */
const RECENT_BITS = 16;
const RECENT = 1 << RECENT_BITS;
const SPREAD = 0x9e3779b1 | 0;
const NONE = -1;

/**
 * One level of the call stack: a function's activation, or the interrupt that a handler runs under.
 */
export interface StackLevel {
  readonly label: Label;
  readonly parent: StackLevel | undefined;
  readonly depth: number;
  readonly isInterrupt: boolean;
  /** Room for a profile to keep its node in. */
  attachment: unknown;
}

interface Frame extends StackLevel {
  readonly routine: Routine;
  /** The frame that this one returns to, at `returnTo` and with the stack pointer `sp`. */
  readonly caller: Frame | undefined;
  readonly returnTo: number;
  readonly sp: number;
  /** The same two, signed. V8 keeps these unboxed. */
  readonly signedReturnTo: number;
  readonly signedSp: number;
  /** Not 0 if the frame is kept, so that the calls from it can be too. */
  serial: number;
}

function frameOf(
  routine: Routine,
  parent: StackLevel | undefined,
  caller: Frame | undefined,
  returnTo: number,
  sp: number,
): Frame {
  const depth = (parent?.depth ?? 0) + 1;
  return {
    label: routine.label,
    parent,
    depth,
    isInterrupt: false,
    attachment: undefined,
    routine,
    caller,
    returnTo,
    sp,
    signedReturnTo: returnTo | 0,
    signedSp: sp | 0,
    serial: caller ? 0 : 1,
  };
}

const outermost = (routine: Routine, sp: number): Frame =>
  frameOf(routine, undefined, undefined, NONE, sp);

/** A frame that takes another's place, as after a tail call. */
const inPlaceOf = (top: Frame, routine: Routine): Frame =>
  routine === top.routine ? top : frameOf(routine, top.parent, top.caller, top.returnTo, top.sp);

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

export class CallStack implements CallFollower {
  top: Frame | undefined = undefined;
  /** The frames of suspended tasks, by stack pointer, oldest first. */
  private readonly suspended = new Map<number, Frame>();
  /** Programs make the same calls from the same frames again and again: each one's frame, and its signed target. */
  private readonly calls = new Array<Frame | undefined>(RECENT).fill(undefined);
  private readonly callTargets = new Int32Array(RECENT);
  /** The signed addresses of recent branches, plus 1 if they are direct. */
  private readonly branches = new Int32Array(RECENT).fill(-1);

  constructor(
    private readonly cpu: Cpu,
    readonly routineAt: (address: number) => Routine,
    /** Called at each change. There is no stack between a reset and the first instruction. */
    private readonly changed: (top: StackLevel | undefined) => void,
  ) {}

  isLocalJump(source: number, target: number, fallThrough: number): boolean {
    const routine = this.routineAt((fallThrough - 1) >>> 0);
    return within(routine, target >>> 0) && target >>> 0 !== routine.start && this.isDirect(source);
  }

  branched(source: number, target: number, fallThrough: number): void {
    const { top } = this;
    if (top === undefined) return this.judge(source, target >>> 0, fallThrough >>> 0);
    const { registers } = this.cpu;
    const { caller } = top;
    const sp = registers[B15];
    const returns = (target | 0) === top.signedReturnTo && sp === top.signedSp;
    if (returns && caller && within(caller.routine, top.returnTo) && !this.isDirect(source))
      return this.setTop(caller);
    // Only a call that links to the next packet through B3 is remembered, which leaves `judge` no more to look at.
    const link = registers[B3];
    const slot =
      Math.imul(Math.imul(top.serial, SPREAD) ^ link ^ (target << 7), SPREAD) >>>
      (32 - RECENT_BITS);
    const known = this.calls[slot];
    const links = link === (fallThrough | 0);
    if (
      links &&
      known?.caller === top &&
      known.signedReturnTo === link &&
      known.signedSp === sp &&
      this.callTargets[slot] === (target | 0)
    )
      return this.setTop(known);
    this.judge(source, target >>> 0, fallThrough >>> 0);
    // A slot is filled once, since frames that come and go there would fill V8's old generation.
    if (!links || known || top.serial === 0) return;
    if (this.top?.caller !== top || target >>> 0 !== this.top.routine.start) return;
    this.top.serial = slot + 2;
    this.calls[slot] = this.top;
    this.callTargets[slot] = target;
  }

  private judge(source: number, target: number, fallThrough: number): void {
    const { top } = this;
    const matters =
      top === undefined ||
      !within(top.routine, target) ||
      target === top.routine.start ||
      (target === top.returnTo && !this.isDirect(source));
    if (!matters) return;
    this.arrive(target, fallThrough);
    // A call that is the last thing in its function returns into the next one.
    this.reach(target);
  }

  reach(address: number): void {
    const { top } = this;
    if (top === undefined || !within(top.routine, address)) this.arrive(address, NONE);
  }

  /** A branch with its target in the instruction is no return. */
  private isDirect(source: number): boolean {
    const { branches } = this;
    const slot = (source >> 1) & (RECENT - 1);
    if ((branches[slot] & ~1) !== (source | 0)) {
      const address = source >>> 0;
      const read = (at: number): number => peekWord(this.cpu.bus, at) ?? 0;
      const encoded = readEncoded(address, headerAt(address, read), read);
      branches[slot] =
        source | Number((encoded && decode(encoded))?.operands[0]?.kind === 'target');
    }
    return (branches[slot] & 1) === 1;
  }

  /** The CPU has taken an interrupt, just before the instruction at `returnTo`. */
  interrupted(label: Label, returnTo: number): void {
    const { pipeline } = this.cpu;
    this.reach(returnTo);
    const top = this.top && this.top.depth + 2 <= MAX_DEPTH ? this.top : this.suspend();
    const sp = interruptPointOf(this.cpu).sp >>> 0;
    const level = {
      label,
      parent: top,
      depth: (top?.depth ?? 0) + 1,
      isInterrupt: true,
      attachment: undefined,
    };
    this.setTop(frameOf(this.routineAt(pipeline.pc), level, top, returnTo, sp));
  }

  restarted(): void {
    this.branches.fill(-1);
    this.calls.fill(undefined);
    this.suspended.clear();
    this.setTop(undefined);
  }

  private get sp(): number {
    return this.cpu.registers[B15] >>> 0;
  }

  private setTop(top: Frame | undefined): void {
    if (top !== this.top) this.changed((this.top = top));
  }

  private arrive(target: number, fallThrough: number): void {
    const { top, sp } = this;
    if (top?.caller && target === top.returnTo && sp === top.sp) return this.setTop(top.caller);
    const routine = this.routineAt(target);
    if (!top) return this.setTop(outermost(routine, sp));

    const link =
      fallThrough === NONE ? NONE : this.returnAddressOf(top, routine, target, fallThrough);
    // What lies deeper than the limit is shown at the limit.
    if (top.depth >= MAX_DEPTH && (link !== NONE || sp < top.sp))
      return this.setTop(inPlaceOf(top, routine));
    if (link !== NONE) return this.setTop(frameOf(routine, top, top, link, sp));
    const otherTask = resumed(this.suspended.get(sp), target, sp);
    // A loop, or a jump to the place where a recursive call would return.
    if (routine === top.routine && !(otherTask && sp !== top.sp && target === top.returnTo)) return;
    const back = resumed(top, target, sp);
    if (back) return this.setTop(back);
    const near = Math.abs(sp - top.sp) <= SAME_STACK_BYTES;
    // A stack pointer that has moved far means a switch to another task, suspended or new.
    if (!near || (otherTask && sp !== top.sp && target !== routine.start)) {
      this.suspend();
      return this.setTop(otherTask ?? outermost(routine, sp));
    }
    this.setTop(top.caller && target === top.returnTo ? top.caller : inPlaceOf(top, routine));
  }

  /** The return address if a branch is a call, and otherwise `NONE`. */
  private returnAddressOf(
    top: Frame,
    routine: Routine,
    target: number,
    fallThrough: number,
  ): number {
    const { registers } = this.cpu;
    const link = registers[B3] >>> 0;
    const enters = target === routine.start;
    if (routine === top.routine && !enters) return NONE;
    // DSP/BIOS starts a task with a return address that no call made.
    if (this.routineAt(link - 1).start % 2 === 1) return NONE;
    if (
      enters &&
      routine !== top.routine &&
      registers[A3] >>> 0 === fallThrough &&
      link !== fallThrough
    )
      return fallThrough;
    // A tail call passes on its own return address, and a loop to the entry has pushed nothing.
    if ((link === top.returnTo || routine === top.routine) && this.sp >= top.sp && top.caller)
      return NONE;
    if (link === fallThrough) return enters || link !== target ? link : NONE;
    return enters && link !== target && within(top.routine, link) ? link : NONE;
  }

  /** Remembers the stack that the CPU leaves, in case its task is resumed. */
  private suspend(): undefined {
    const { suspended } = this;
    let inner = NONE;
    for (let frame = this.top; frame?.caller; inner = frame.sp, frame = frame.caller) {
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
