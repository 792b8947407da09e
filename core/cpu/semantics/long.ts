/** Expressions on 40-bit and 64-bit values. */
import { Word, word, type WordLike } from './word.js';

/** A 64-bit expression, made of two words so that back ends need only one type. */
export class Long {
  constructor(
    readonly high: Word,
    readonly low: Word,
  ) {}

  static signed(value: WordLike): Long {
    return new Long(word(value).shr(31), word(value));
  }

  static unsigned(value: WordLike): Long {
    return new Long(word(0), word(value));
  }

  static product(a: Word, b: Word): Long {
    return new Long(new Word('mulHigh', [a, b]), a.mul(b));
  }

  static unsignedProduct(a: Word, b: Word): Long {
    return new Long(new Word('mulHighUnsigned', [a, b]), a.mul(b));
  }

  /** The product of a signed and an unsigned word. */
  static mixedProduct(signed: Word, unsigned: Word): Long {
    const { high, low } = Long.unsignedProduct(signed, unsigned);
    return new Long(high.sub(signed.shr(31).and(unsigned)), low);
  }

  static select(condition: Word, ifSet: Long, ifZero: Long): Long {
    return new Long(
      condition.select(ifSet.high, ifZero.high),
      condition.select(ifSet.low, ifZero.low),
    );
  }

  add(other: Long): Long {
    const low = this.low.add(other.low);
    return new Long(this.high.add(other.high).add(low.ltu(this.low)), low);
  }

  sub(other: Long): Long {
    const borrow = this.low.ltu(other.low);
    return new Long(this.high.sub(other.high).sub(borrow), this.low.sub(other.low));
  }

  eq(other: Long): Word {
    return this.high.eq(other.high).and(this.low.eq(other.low));
  }

  lt(other: Long): Word {
    return this.high.eq(other.high).select(this.low.ltu(other.low), this.high.lt(other.high));
  }

  /** Counts run from 0 to 63, here and in `shr`. */
  shl(count: WordLike): Long {
    const n = word(count);
    const low = this.low.shl(n);
    // Two steps, because a shift by 32 would be a shift by 0.
    const high = this.high.shl(n).or(this.low.shru(1).shru(n.not()));
    return Long.select(n.and(32), new Long(low, word(0)), new Long(high, low));
  }

  shr(count: WordLike): Long {
    const n = word(count);
    const high = this.high.shr(n);
    const low = this.low.shru(n).or(this.high.shl(1).shl(n.not()));
    return Long.select(n.and(32), new Long(this.high.shr(31), high), new Long(high, low));
  }

  /** Clamps to 32 signed bits and sets the saturation flags if it had to. */
  saturate32(): Word {
    const overflows = this.high.ne(this.low.shr(31));
    return overflows
      .select(this.high.shr(31).xor(0x7fffffff), this.low)
      .saturatedIf(overflows, this.low);
  }

  saturate40(): Long {
    const overflows = this.high.ne(this.high.signedField(0, 8));
    const sign = this.high.shr(31);
    const { high, low } = Long.select(overflows, new Long(sign.xor(0x7f), sign.not()), this);
    return new Long(high, low.saturatedIf(overflows, this.low));
  }
}

/** The exact sum of two signed words. */
export function sum(a: Word, b: WordLike): Long {
  return Long.signed(a).add(Long.signed(b));
}

export function difference(a: Word, b: Word): Long {
  return Long.signed(a).sub(Long.signed(b));
}
