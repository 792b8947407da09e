/** Expressions on the bytes and halfwords that are packed in a word. */
import { LANEWISE, Word } from './word.js';

/** Picks one lane of a word, counted from the least significant. */
export type Lane = (value: Word, index: number) => Word;

export const signedHalf: Lane = (value, index) => value.signedField(16 * index, 16);
const unsignedHalf: Lane = (value, index) => value.unsignedField(16 * index, 16);
export const signedByte: Lane = (value, index) => value.signedField(8 * index, 8);
export const unsignedByte: Lane = (value, index) => value.unsignedField(8 * index, 8);

export const high = (value: Word): Word => signedHalf(value, 1);
export const low = (value: Word): Word => signedHalf(value, 0);
export const highUnsigned = (value: Word): Word => unsignedHalf(value, 1);
export const lowUnsigned = (value: Word): Word => unsignedHalf(value, 0);

/** Packs equal lanes into a word, the most significant first. Excess bits are dropped. */
export function pack(...lanes: Word[]): Word {
  const width = 32 / lanes.length;
  return lanes.reduce((packed, lane) => packed.shl(width).or(lane.unsignedField(0, width)));
}

export function eachHalf(a: Word, b: Word, lane: (x: Word, y: Word) => Word): Word {
  return pack(lane(high(a), high(b)), lane(low(a), low(b)));
}

export function eachByte(a: Word, b: Word, lane: (x: Word, y: Word) => Word): Word {
  return pack(...[3, 2, 1, 0].map((i) => lane(unsignedByte(a, i), unsignedByte(b, i))));
}

export type Binary = (a: Word, b: Word) => Word;

/** Says that a host's packed instruction computes the same as `meaning`. */
export function alsoOnHost(name: (typeof LANEWISE)[number], meaning: Binary): Binary {
  return (a, b) => new Word('lanewise', [meaning(a, b), a, b], LANEWISE.indexOf(name));
}

/** Packed saturation, which leaves the saturation flags alone. */
export function clamp16(value: Word): Word {
  return value.clamp(-0x8000, 0x7fff);
}
