/** Evaluates on the server the breakpoint conditions that come with a `Z0` or `Z1` packet. */
import { B15 } from '../../core/cpu/abi.js';
import { GDB_REGISTERS } from '../../core/debug-info/gdb-registers.js';
import type { Target } from '../../core/debug/target.js';
import { AGENT_LIMITS, evaluate, type Inferior } from './agent-expression.js';
import { BadPacket, splitOnce, hexBytes, hexNumber } from './encoding.js';

/** Once this many frames have stopped at one address, only outer frames still count as new. */
const MAX_REPORTED_FRAMES = 16;

/** Parses a list of `X len,bytes`. GDB puts nothing between two, though its manual has `;`. */
function readExpressions(list: string): Uint8Array[] {
  const [before, ...items] = list.split(/;?X/);
  if (before !== '') throw new BadPacket();
  return items.map((item) => {
    const [length, digits] = splitOnce(item, ',');
    const code = hexBytes(digits);
    if (code.length !== hexNumber(length)) throw new BadPacket();
    return code;
  });
}

/**
 * GDB tests a condition again at each stop, so an extra stop only costs time. A missed stop is
 * worse: `step`, `next`, `finish` and `until` end on an internal breakpoint, which GDB does not
 * send if a conditional one has that address. So during each GDB command, the first hit in each
 * stack frame is reported whatever the condition says.
 */
export class Conditions {
  /**
   * For each address, the stack pointers at the hits reported during this command. Undefined until
   * the client first shows that a command has ended, as GDB does.
   */
  private reportedFrames: Map<number, number[]> | undefined;

  constructor(private readonly target: Target) {}

  private get sp(): number {
    return this.target.machine.cpu.registers[B15] >>> 0;
  }

  /** Makes a breakpoint's stop test. If an expression fails it stops, and GDB decides. */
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
    return () =>
      this.isNewFrame(address) || expressions.some((code) => evaluate(code, inferior) !== 0n);
  }

  private isNewFrame(address: number): boolean {
    const { reportedFrames, sp } = this;
    const seen = reportedFrames?.get(address);
    if (!seen) return reportedFrames !== undefined;
    return seen.length < MAX_REPORTED_FRAMES
      ? !seen.includes(sp)
      : seen.every((other) => other < sp);
  }

  /** Call when GDB is returning to its prompt. */
  commandEnded(): void {
    this.reportedFrames = new Map();
  }

  /**
   * Call on a step. Unless it leaves a reported hit, it is part of `step` or `next`, which may set
   * new internal breakpoints, so the reported frames are forgotten.
   */
  stepping(): void {
    if (!this.reportedFrames?.has(this.target.pc)) this.reportedFrames?.clear();
  }

  /** Call when a breakpoint hit is reported to GDB. */
  hit(): void {
    const { pc } = this.target;
    if (!this.isNewFrame(pc)) return;
    this.reportedFrames?.set(
      pc,
      [...(this.reportedFrames.get(pc) ?? []), this.sp].slice(-MAX_REPORTED_FRAMES),
    );
  }
}
