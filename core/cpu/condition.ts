/** The condition under which an instruction has its effect, as coverage counts it. */
import { holds, type Instruction } from './decode.js';

/** The register that BDEC or BPOS needs not to be negative. */
export function counterOf({ row: { mnemonic }, operands }: Instruction): number | undefined {
  return mnemonic === 'BDEC' || mnemonic === 'BPOS' ? operands[1].value : undefined;
}

export const isConditional = (instruction: Instruction): boolean =>
  instruction.predicate !== undefined ||
  (instruction.template.branches && counterOf(instruction) !== undefined);

export function conditionHolds(instruction: Instruction, registers: Int32Array): boolean {
  const counter = counterOf(instruction);
  return (
    holds(instruction.predicate, registers) && (counter === undefined || registers[counter] >= 0)
  );
}
