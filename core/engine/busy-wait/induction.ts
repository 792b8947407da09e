/**
 * Arithmetic on induction variables: words that gain the same stride in every iteration of a loop,
 * modulo 2^32. Each operation gives another such word, and may limit the iterations for which that holds.
 */
import type { Operation } from '../../cpu/semantics/word.js';
import { evaluatorOf } from '../interpreter/generate.js';

export interface Induction {
  /** In the first iteration. */
  value: number;
  stride: number;
}

export const invariant = (value: number): Induction => ({ value, stride: 0 });

/** Maps signed order into unsigned, and back. */
const flipped = ({ value, stride }: Induction): Induction => ({ value: value ^ (1 << 31), stride });

export class Inductions {
  /** For how many iterations after the first all results so far hold. */
  iterations = Infinity;

  /** Allows only the iterations in which a number stays within bounds, with no wrapping. */
  keepWithin(value: number, stride: number, least: number, most: number): void {
    if (stride === 0) return;
    const room = stride > 0 ? most - value : value - least;
    this.iterations = Math.min(this.iterations, Math.max(0, Math.floor(room / Math.abs(stride))));
  }

  /** For a word that must be the same in every iteration. */
  fixed({ value, stride }: Induction): number {
    if (stride !== 0) this.iterations = 0;
    return value;
  }

  /** Whether it is not zero, which must be the same in every iteration. */
  holds({ value, stride }: Induction): boolean {
    this.keepWithin(value >>> 0, stride, value === 0 ? 0 : 1, value === 0 ? 0 : 2 ** 32 - 1);
    return value !== 0;
  }

  /** The stride of the bits from `low` up to `high`, taken as a number of their own. */
  fieldStride({ value, stride }: Induction, low: number, high: number): number {
    const width = high - low;
    if (stride === 0 || (high < 32 && stride << (32 - high) === 0)) return 0;
    const below = low === 0 ? 0 : (stride << (32 - low)) >> (32 - low);
    this.keepWithin(value & (2 ** low - 1), below, 0, 2 ** low - 1);
    const step = ((stride - below) << (32 - high)) >> (32 - width);
    if (width < 32)
      this.keepWithin((value << (32 - high)) >>> (32 - width), step, 0, 2 ** width - 1);
    return step;
  }

  private masked(word: Induction, mask: number): number {
    let stride = 0;
    for (let low = 0; low < 32; low++) {
      let high = low;
      while (high < 32 && mask & (1 << high)) high++;
      if (high > low) stride += this.fieldStride(word, low, high) << low;
      low = high;
    }
    return stride;
  }

  private compare(a: Induction, b: Induction): void {
    for (const { value, stride } of [a, b]) this.keepWithin(value, stride, -(2 ** 31), 2 ** 31 - 1);
    const below = a.value < b.value;
    this.keepWithin(
      a.value - b.value,
      a.stride - b.stride,
      below ? -Infinity : 0,
      below ? -1 : Infinity,
    );
  }

  private strideOf(operation: Operation, a: Induction, b: Induction): number {
    const varying = a.stride === 0 ? b : a;
    const other = a.stride === 0 ? a : b;
    switch (operation) {
      case 'add':
        return a.stride + b.stride;
      case 'sub':
        return a.stride - b.stride;
      case 'mul':
        return Math.imul(varying.stride, this.fixed(other));
      case 'shl':
        return a.stride << this.fixed(b);
      case 'shru':
        return this.fieldStride(a, this.fixed(b) & 31, 32);
      case 'shr':
        return this.fieldStride(flipped(a), this.fixed(b) & 31, 32);
      case 'and':
        return this.masked(varying, this.fixed(other));
      case 'or':
        return this.masked(varying, ~this.fixed(other));
      case 'xor':
        return this.masked(varying, ~this.fixed(other)) - this.masked(varying, other.value);
      case 'eq':
        this.holds({ value: (a.value - b.value) | 0, stride: (a.stride - b.stride) | 0 });
        return 0;
      case 'lt':
        this.compare(a, b);
        return 0;
      case 'ltu':
        this.compare(flipped(a), flipped(b));
        return 0;
      default:
        return (this.iterations = 0);
    }
  }

  /** For the operations that compute from their inputs alone. */
  apply(operation: Operation, a: Induction, b: Induction): Induction {
    const value = evaluatorOf(operation)(a.value, b.value);
    return { value, stride: (a.stride | b.stride) === 0 ? 0 : this.strideOf(operation, a, b) | 0 };
  }
}
