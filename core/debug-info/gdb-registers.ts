/** GDB's register numbers, on which the target description and the rewritten DWARF must agree. */
import { CONTROL_REGISTERS } from '../cpu/control-table.js';

const bank = (side: string, first: number): string[] =>
  Array.from({ length: 16 }, (_, i) => `${side}${first + i}`);

export const STANDARD_FEATURES: Record<string, string[]> = {
  'org.gnu.gdb.tic6x.core': [...bank('A', 0), ...bank('B', 0), 'CSR', 'PC'],
  'org.gnu.gdb.tic6x.gp': [...bank('A', 16), ...bank('B', 16)],
  'org.gnu.gdb.tic6x.c6xp': ['TSR', 'ILC', 'RILC'],
};
const standard = Object.values(STANDARD_FEATURES).flat();

/** The control registers that GDB does not know by itself. */
export const OTHER_REGISTERS = CONTROL_REGISTERS.map(({ name }): string => name).filter(
  (name) => !standard.includes(name),
);

/** Register names, by GDB's numbers. */
export const GDB_REGISTERS: readonly string[] = [...standard, ...OTHER_REGISTERS];
