/** General registers to which the calling convention gives a meaning. */
import { SIDE_B } from './encoding/format.js';

/** The first argument, and the result. */
export const A4 = 4;
/** The return address. */
export const B3 = SIDE_B + 3;
/** The data page pointer. */
export const B14 = SIDE_B + 14;
/** The stack pointer. */
export const B15 = SIDE_B + 15;
/** TI's helpers that save registers are called through this register, which leaves B3 alone. */
export const A3 = 3;
