/** The bit layouts of instructions, and the reading of their fields. */
import type { Header } from './header.js';

export type Unit = 'L' | 'S' | 'D' | 'M';

/** Register numbers run from 0 (A0) to 63 (B31). */
export const SIDE_B = 32;

export interface Predicate {
  register: number;
  /** True for `[!reg]`. */
  negated: boolean;
}

const NO_BITS: readonly number[] = [];

export interface FormatOptions {
  /** The header fields under which a compact format applies. */
  under?: (header: Header) => boolean;
  /** For the compact formats that carry a predicate. */
  predicate?: (bits: Bits) => Predicate;
  /** The side of the unit, where no bit gives it. */
  side?: number;
}

/**
 * An opcode map, written like the manual's figures with the most significant bit first.
 *
 * `0` and `1` are fixed, `o` is the opcode, `s` the unit's side, `x` the cross path, `t` the side
 * of a load's or store's data, `c` creg and z, and `p` the parallel bit. Operands name the rest.
 */
export class Format {
  readonly size: 2 | 4;
  private readonly positions: Record<string, number[] | undefined> = {};

  constructor(
    readonly unit: Unit | undefined,
    pattern: string,
    readonly options: FormatOptions = {},
  ) {
    const letters = pattern.replaceAll(' ', '');
    if (letters.length !== 16 && letters.length !== 32) throw new Error(`bad map: ${pattern}`);
    this.size = letters.length === 16 ? 2 : 4;
    for (let i = 0; i < letters.length; i++) {
      (this.positions[letters[i]] ??= []).push(letters.length - 1 - i);
    }
  }

  /** The positions of a letter's bits, the most significant first. */
  bitsOf(letter: string): readonly number[] {
    return this.positions[letter] ?? NO_BITS;
  }

  /** Spreads a value over a letter's bits. */
  place(letter: string, value: number): number {
    const bits = this.bitsOf(letter);
    let placed = 0;
    for (let i = 0; i < bits.length; i++)
      placed |= ((value >> (bits.length - 1 - i)) & 1) << bits[i];
    return placed;
  }
}

/** One encoded instruction, read through a format. */
export class Bits {
  constructor(
    readonly format: Format,
    readonly word: number,
    readonly header: Header,
    readonly address: number,
  ) {}

  /** Several letters are joined, the first being the most significant. */
  unsigned(letters: string): number {
    let value = 0;
    // Plain loops, because this runs for every field before the host has optimised anything.
    for (let i = 0; i < letters.length; i++) {
      const bits = this.format.bitsOf(letters[i]);
      for (let j = 0; j < bits.length; j++) value = (value << 1) | ((this.word >>> bits[j]) & 1);
    }
    return value;
  }

  signed(letters: string): number {
    let width = 0;
    for (let i = 0; i < letters.length; i++) width += this.format.bitsOf(letters[i]).length;
    return (this.unsigned(letters) << (32 - width)) >> (32 - width);
  }

  get side(): number {
    return this.format.options.side ?? this.unsigned('s');
  }
}
