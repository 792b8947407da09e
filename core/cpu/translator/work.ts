import type { Block } from './block.js';

/**
 * Translation goes in pieces, so that a device still answers within milliseconds. It yields what
 * each piece has cost, in units of the work on one instruction.
 */
export type Work<Result = void> = Generator<number, Result, void>;

export const weightOf = ({ end }: Block): number => 2 + end.instructions;
