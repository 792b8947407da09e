/**
 * Tells a block's calls from its jumps, since the CPU has only branches. This only chooses
 * the code for a branch: a wrong guess costs time, and changes no result.
 */
import { B3 } from '../../../cpu/abi.js';
import type { Instruction } from '../../../cpu/decode.js';
import { PARAMETER } from '../../../cpu/encoding/operand.js';
import { TARGET } from '../../../cpu/pipeline.js';
import type { Result } from './in-flight.js';

const isBranch = ({ target }: Result): boolean => target === TARGET.branch;

export class Links {
  /** The return address that has been set up, and the address of the branch that it is for. */
  private link = 0;
  private source = -1;
  /** Older code sets it up with MVKL and MVKH. */
  private lowHalfOfB3 = -1;

  clear(): void {
    this.source = this.lowHalfOfB3 = -1;
  }

  /** Call once the instruction's cycle has put its branches in flight. */
  note(
    { row, operands, address, predicate }: Instruction,
    parameters: number[],
    inFlight: Result[],
  ): void {
    const { mnemonic } = row;
    if (mnemonic === 'CALLP') {
      this.link = parameters[PARAMETER.nextPacket] >>> 0;
      this.source = address;
    } else if (mnemonic === 'ADDKPC') {
      const alike = inFlight.find(
        (each) =>
          isBranch(each) &&
          each.predicate?.register === predicate?.register &&
          each.predicate?.negated === predicate?.negated,
      );
      this.link = operands[0].value;
      this.source = (alike ?? inFlight.find(isBranch))?.source ?? -1;
    } else if (mnemonic === 'MVK' && operands[1].value === B3) {
      this.lowHalfOfB3 = operands[0].value & 0xffff;
    }
  }

  /** The return address of a branch that lands, if it is a call. `next` is where the CPU would have gone on. */
  of({ source }: Result, next: number): number | undefined {
    if (source === this.source) return this.link;
    return (next & 0xffff) === this.lowHalfOfB3 ? next : undefined;
  }
}
