/** Register and constant operands, named as in the manual's opcode tables. */
import type { Effect } from '../semantics/effects.js';
import { Long } from '../semantics/long.js';
import { parameter, registerIn, type Word } from '../semantics/word.js';
import type { Form, FormMaker } from './form.js';
import { SIDE_B, type Bits } from './format.js';
import {
  argument,
  REGISTER_ARGUMENTS,
  type Argument,
  type Operand,
  type Result,
  type Slot,
} from './operand.js';

/** Finds a register's number in an encoding. */
export type Locator = ((bits: Bits) => number) & { crosses?: boolean };

type Numbering = (bits: Bits) => number;

/** A register field as it stands. */
export const plain =
  (letters: string): Numbering =>
  (bits) =>
    bits.unsigned(letters);

/** A register field that the header's RS bit moves to registers 16 to 23, if it is compact. */
export const banked =
  (letters: string, step = 1): Numbering =>
  (bits) =>
    bits.unsigned(letters) * step + (bits.format.size === 2 && bits.header.RS ? 16 : 0);

export const local =
  (number: Numbering): Locator =>
  (bits) =>
    number(bits) + SIDE_B * bits.side;

export const onSideB =
  (number: Numbering): Locator =>
  (bits) =>
    number(bits) + SIDE_B;

export const onDataSide =
  (number: Numbering): Locator =>
  (bits) =>
    number(bits) + SIDE_B * bits.unsigned('t');

export const crossing = (number: Numbering): Locator =>
  Object.assign((bits: Bits) => number(bits) + SIDE_B * (bits.side ^ bits.unsigned('x')), {
    crosses: true,
  });

export function write(registerParameter: number, value: Word, delay: number): Effect[] {
  return [{ kind: 'write', registerParameter, value, delay }];
}

export function register<T>(locate: Locator, bind: (slot: Slot) => T): Operand<T> {
  return { decode: (bits) => REGISTER_ARGUMENTS[locate(bits)], bind, crosses: locate.crosses };
}

function pair<T>(locate: Locator, bind: (slot: Slot) => T): Operand<T> {
  const decode = (bits: Bits): Argument | undefined => {
    const even = locate(bits);
    return even & 1 ? undefined : argument('pair', even, even + 1);
  };
  return { decode, bind };
}

export function source(locate: Locator): Operand<Word> {
  return register(locate, (slot) => registerIn(slot.value));
}

export function result(locate: Locator): Operand<Result<Word>> {
  return register(locate, (slot) => (value, delay) => write(slot.value, value, delay));
}

export function pairSource(locate: Locator): Operand<Long> {
  return pair(locate, (slot) => new Long(registerIn(slot.extra), registerIn(slot.value)));
}

export function pairResult(locate: Locator): Operand<Result<Long>> {
  return pair(locate, (slot) => (value, delay) => [
    ...write(slot.value, value.low, delay),
    ...write(slot.extra, value.high, delay),
  ]);
}

export function constant(value: number | ((bits: Bits) => number)): Operand<Word> {
  return {
    decode: (bits) => argument('constant', typeof value === 'number' ? value : value(bits)),
    bind: (slot) => parameter(slot.value),
  };
}

export const ucst = (letters: string): Operand<Word> => constant((bits) => bits.unsigned(letters));
export const scst = (letters: string): Operand<Word> => constant((bits) => bits.signed(letters));

function converted<T, U>(operand: Operand<T>, convert: (bound: T) => U): Operand<U> {
  return { ...operand, bind: (slot) => convert(operand.bind(slot)) };
}

export const signExtended = (operand: Operand<Word>): Operand<Long> =>
  converted(operand, Long.signed);
export const zeroExtended = (operand: Operand<Word>): Operand<Long> =>
  converted(operand, Long.unsigned);

export const src1 = source(local(banked('a')));
export const xsrc1 = source(crossing(banked('a')));
export const src2 = source(local(banked('b')));
export const xsrc2 = source(crossing(banked('b')));
export const scst5 = scst('a');
export const ucst5 = ucst('a');

export const dst = result(local(banked('d')));
/** The destinations of compact forms that overwrite a source. */
export const dstInSrc1 = result(local(banked('a')));
export const dstInSrc2 = result(local(banked('b')));
/** A0, A1, B0 or B1, whatever RS says. */
export const dstPredicate = result(local(plain('d')));

export const src1Pair = pairSource(local(plain('a')));
export const dstPair = pairResult(local(plain('d')));

// A 40-bit value keeps its top 8 bits in the odd register; writes clear the other 24.
const src2Pair = pairSource(local(plain('b')));
export const slong2 = converted(src2Pair, ({ high, low }) => new Long(high.signedField(0, 8), low));
export const ulong2 = converted(src2Pair, ({ high, low }) => new Long(high.and(0xff), low));
export const dstLong = converted(dstPair, (store): Result<Long> => {
  return ({ high, low }, delay) => store(new Long(high.and(0xff), low), delay);
});

/** A form with the usual operands: `src1, xsrc2, dst`. */
export function on(make: FormMaker, opcode: number): Form<[Word, Word, Result<Word>]> {
  return make(opcode, src1, xsrc2, dst);
}

/** The same with a register pair as `dst`. */
export function onPair(make: FormMaker, opcode: number): Form<[Word, Word, Result<Long>]> {
  return make(opcode, src1, xsrc2, dstPair);
}
