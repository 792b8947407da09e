import type { Word } from '../../cpu/semantics/word.js';
import { amountOf } from './simplify.js';
import { OP } from './wasm.js';

/** A word that is the low half or byte of another, with its sign. */
interface Extension {
  of: Word;
  extend: number;
  /** The opcode that does it all, if the other is a load of that size. */
  signedLoad: number | undefined;
}

/** By the count of a shift left and back. */
const KINDS: Record<number, { load: string; signed: number; extend: number } | undefined> = {
  16: { load: 'load16', signed: OP.load16Signed, extend: OP.extend16 },
  24: { load: 'load8', signed: OP.load8Signed, extend: OP.extend8 },
};

export function extensionOf(value: Word): Extension | undefined {
  const count = amountOf(value, 'shr');
  const kind = count && count === amountOf(value.inputs[0], 'shl') && KINDS[count];
  if (!kind) return undefined;
  const [of] = value.inputs[0].inputs;
  const signedLoad = of.operation === kind.load ? kind.signed : undefined;
  return { of, extend: kind.extend, signedLoad };
}
