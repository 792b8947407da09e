/** The conditions that come with a `Z0` or `Z1` packet. */
import { B15 } from '../../core/cpu/abi.js';
import { GDB_REGISTERS } from '../../core/debug-info/gdb-registers.js';
import type { Target } from '../../core/debug/target.js';
import { AGENT_LIMITS, evaluate, type Inferior } from './agent-expression.js';
import { BadPacket, cut, hexBytes, hexNumber } from './encoding.js';

/** Beyond this many frames at one address, GDB is shown only those further out. */
const FRAMES_SHOWN = 16;

/** Reads `X len,bytes` as often as it comes. GDB puts nothing between two; its manual puts `;`. */
function readExpressions(list: string): Uint8Array[] {
  const [before, ...items] = list.split(/;?X/);
  if (before !== '') throw new BadPacket();
  return items.map((item) => {
    const [length, digits] = cut(item, ',');
    const code = hexBytes(digits);
    if (code.length !== hexNumber(length)) throw new BadPacket();
    return code;
  });
}

/**
 * GDB tests a condition again at each stop, so a stop too many only costs time. One too few is worse:
 * `step`, `next`, `finish` and `until` end on a breakpoint of GDB's own, which it does not send if a
 * conditional one has that address. So in each command, the first hit in each frame is GDB's to judge.
 */
export class Conditions {
  /** By address, the stack pointers with which GDB has seen it. Absent until the client acts like GDB. */
  private shown: Map<number, number[]> | undefined;

  constructor(private readonly target: Target) {}

  private get sp(): number {
    return this.target.machine.cpu.registers[B15] >>> 0;
  }

  /** Says whether the breakpoint is to strike. An expression that has no value here is left to GDB. */
  read(address: number, list: string): (() => boolean) | undefined {
    const { target } = this;
    const expressions = readExpressions(list);
    const size = expressions.reduce((sum, { length }) => sum + length, 0);
    if (size === 0 || size > AGENT_LIMITS.bytes) return undefined;
    const inferior: Inferior = {
      register(number) {
        const name = GDB_REGISTERS.at(number);
        // Until the CPU stops, the PC is that of the execute packet.
        return name === 'PC' ? address : name === undefined ? name : target.register(name).peek();
      },
      peek: (start, length) => target.peek(start, length),
    };
    return () => this.isNew(address) || expressions.some((code) => evaluate(code, inferior) !== 0n);
  }

  private isNew(address: number): boolean {
    const { shown, sp } = this;
    const seen = shown?.get(address);
    if (!seen) return shown !== undefined;
    return seen.length < FRAMES_SHOWN ? !seen.includes(sp) : seen.every((other) => other < sp);
  }

  /** GDB is on its way to the prompt. */
  commandEnded(): void {
    this.shown = new Map();
  }

  /** A step from anywhere but a hit is part of `step` or `next`, which may choose new places to end. */
  stepping(): void {
    if (!this.shown?.has(this.target.pc)) this.shown?.clear();
  }

  /** GDB is told of a stop at one of its breakpoints. */
  hit(): void {
    const { pc } = this.target;
    if (!this.isNew(pc)) return;
    this.shown?.set(pc, [...(this.shown.get(pc) ?? []), this.sp].slice(-FRAMES_SHOWN));
  }
}
