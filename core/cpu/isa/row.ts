/** The rows of the instruction table, and helpers that make the common kinds. */
import type { Form } from '../encoding/form.js';
import { PARAMETER, type Argument, type Result } from '../encoding/operand.js';
import { when, type Effect } from '../semantics/effects.js';
import { Long } from '../semantics/long.js';
import { parameter, saturationOf, word, type Word } from '../semantics/word.js';

/** Instructions that the CPU's sequencing must know by name. */
export type Role =
  | 'SPLOOP'
  | 'SPLOOPD'
  | 'SPLOOPW'
  | 'SPKERNEL'
  | 'SPKERNELR'
  | 'SPMASK'
  | 'SPMASKR'
  | 'SWBP'
  | 'BNOP';

export interface Traits {
  role?: Role;
  /** Idle cycles after the execute packet. They apply even when the predicate is false. */
  idle?: (operands: readonly Argument[]) => number;
  /** Not allowed in user mode. */
  privileged?: boolean;
  /** Not allowed unmasked in a loop buffer's body. */
  unbuffered?: boolean;
  access?: { kind: 'load' | 'store'; size: number; aligned: boolean };
}

/** One row of the instruction table: an encoding with its timing and meaning. */
export interface Row extends Traits {
  mnemonic: string;
  form: Form;
  meaning: (...operands: unknown[]) => Effect[];
}

export function instruction<T extends unknown[]>(
  mnemonic: string,
  forms: Form<T>[],
  meaning: NoInfer<(...operands: T) => Effect[]>,
  traits: Traits = {},
): Row[] {
  // The types agreed here, so the table may forget them.
  return forms.map((form) => ({ mnemonic, form, meaning, ...traits }) as Row);
}

/** The bit in SSR of each unit on side A. */
const SSR_BIT = { L: 1, S: 4, D: 0, M: 16 };

/** An instruction that computes its last operand from the others. */
export function operation<T extends unknown[], R extends Word | Long>(
  mnemonic: string,
  forms: Form<[...T, Result<R>]>[],
  compute: (...sources: NoInfer<T>) => NoInfer<R>,
  delay = 0,
): Row[] {
  return forms.flatMap((form) =>
    instruction(mnemonic, [form], (...operands) => {
      const value: Word | Long = compute(...(operands.slice(0, -1) as T));
      const effects = (operands.at(-1) as Result<Word | Long>)(value, delay);
      const clamped = saturationOf(value instanceof Long ? [value.high, value.low] : [value]);
      if (!clamped || !form.format.unit) return effects;
      const unitBit = word(SSR_BIT[form.format.unit]).shl(parameter(PARAMETER.side));
      // The flags land one cycle after the result.
      return [...effects, ...when(clamped, [{ kind: 'saturate', unitBit, delay: delay + 1 }])];
    }),
  );
}
