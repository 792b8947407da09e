/** Names the register in which a result in flight is to land. */
import { CONTROL_REGISTERS } from './control-table.js';
import { registerName } from './disassemble.js';
import { TARGET } from './pipeline.js';

export function targetName(target: number): string {
  if (target < TARGET.control) return registerName(target);
  if (target === TARGET.branch) return 'PC';
  if (target === TARGET.saturation) return 'SSR';
  const number = target - TARGET.control;
  return (
    CONTROL_REGISTERS.find((each) => each.number === number && each.access !== 'read')?.name ??
    'TSR'
  );
}
