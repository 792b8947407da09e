/** How an operand is decoded, and how it is handed to an instruction's meaning. */
import type { Effect } from '../semantics/effects.js';
import type { Bits } from './format.js';

export type ArgumentKind =
  'register' | 'pair' | 'constant' | 'target' | 'control' | 'memory' | 'units' | 'fetchDelay';

/** A decoded operand. */
export interface Argument {
  readonly kind: ArgumentKind;
  /** The register (of a pair, the even one), constant, address or base register. */
  readonly value: number;
  /** The odd register of a pair, or the offset of a memory reference. */
  readonly extra: number;
  /** All that changes the instruction's effects and not only their numbers. Below 256. */
  readonly shape: number;
}

/** The parameters that every instruction has. Each operand's `value` and `extra` follow. */
export const PARAMETER = { side: 0, predicate: 1, address: 2, nextPacket: 3, operands: 4 } as const;

/** Where an operand's numbers are among the parameters. */
export interface Slot {
  readonly value: number;
  readonly extra: number;
  readonly shape: number;
}

export interface Operand<T> {
  /** Gives nothing for a reserved encoding. */
  decode(bits: Bits): Argument | undefined;
  /** What the instruction's meaning receives for this operand. */
  bind(slot: Slot): T;
  /** Whether the x bit sends this operand over the cross path. */
  readonly crosses?: boolean;
}

/** A destination. */
export type Result<T> = (value: T, delay: number) => Effect[];

export function argument(kind: ArgumentKind, value: number, extra = 0, shape = 0): Argument {
  return { kind, value, extra, shape };
}

/** Most operands are these, so instructions share them. */
export const REGISTER_ARGUMENTS = Array.from({ length: 64 }, (_, n) => argument('register', n));
