/** The ABI's register numbers for DWARF, and how the CPU and GDB number the same registers. */
import { SIDE_B } from '../../cpu/encoding/format.js';

export const COLUMN = { B3: 19, B15: 31, PC: 33, IRP: 34, NRP: 36, A16: 37, B16: 53, B31: 68 };

export function columnOf(register: number): number {
  const [onB, number] = [register >= SIDE_B, register % SIDE_B];
  if (number < 16) return number + (onB ? 16 : 0);
  return number - 16 + (onB ? COLUMN.B16 : COLUMN.A16);
}

/** The CPU's number for a general register's column. */
export function registerOf(column: number): number | undefined {
  if (column < 32) return (column & 15) + (column < 16 ? 0 : SIDE_B);
  if (column < COLUMN.A16 || column > COLUMN.B31) return undefined;
  return column < COLUMN.B16 ? column - COLUMN.A16 + 16 : column - COLUMN.B16 + 16 + SIDE_B;
}

/** GDB numbers A16-B31 as 34-65, and takes DWARF's numbers for its own without translating them. */
export const gdbNumberOf = (column: number): number =>
  column >= COLUMN.A16 && column <= COLUMN.B31 ? column - 3 : column;
