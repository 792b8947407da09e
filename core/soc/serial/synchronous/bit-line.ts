/** One data pin's recent levels, by the tick of its bit clock, so that words need not line up. */
import * as shape from '../../../util/shape.js';

/** A ring of bits that holds several of the longest frames. */
export const LINE_WORDS = 512;

const LINE_BITS = 32 * LINE_WORDS;

export interface BitLine {
  /** The ring of levels. Within a word, the earlier bit is the higher. */
  bits: Int32Array;
  /** The tick after the last that was driven. A pin that nothing drives reads low. */
  end: number;
}

export const BIT_LINE = shape.object<BitLine>({ bits: shape.words(LINE_WORDS), end: shape.count });

export const newLine = (): BitLine => ({ bits: new Int32Array(LINE_WORDS), end: 0 });

/** Ones in the top `count` bits, 1 to 32. */
const top = (count: number): number => -1 << (32 - count);

function store({ bits }: BitLine, tick: number, word: number, count: number): void {
  const position = tick % LINE_BITS;
  const [at, shift] = [position >> 5, position & 31];
  const [mask, value] = [top(count), word << (32 - count)];
  bits[at] = (bits[at] & ~(mask >>> shift)) | (value >>> shift);
  if (shift + count <= 32) return;
  const next = (at + 1) % LINE_WORDS;
  bits[next] = (bits[next] & ~(mask << (32 - shift))) | (value << (32 - shift));
}

/** Sends the low `count` bits of a word, highest first. */
export function drive(line: BitLine, tick: number, word: number, count: number): void {
  if (Math.abs(tick - line.end) >= LINE_BITS) line.bits.fill(0);
  else for (let at = line.end; at < tick; at += 32) store(line, at, 0, Math.min(32, tick - at));
  store(line, tick, word, count);
  line.end = tick + count;
}

/** The bits from a tick on, as the low `count` bits of an unsigned word. */
export function sample({ bits, end }: BitLine, tick: number, count: number): number {
  if (tick >= end || tick < 0 || end - tick > LINE_BITS) return 0;
  const position = tick % LINE_BITS;
  const [at, shift] = [position >> 5, position & 31];
  const rest = shift === 0 ? 0 : bits[(at + 1) % LINE_WORDS] >>> (32 - shift);
  return (((bits[at] << shift) | rest) & top(Math.min(count, end - tick))) >>> (32 - count);
}

export function reverseBits(word: number): number {
  word = ((word >>> 1) & 0x5555_5555) | ((word & 0x5555_5555) << 1);
  word = ((word >>> 2) & 0x3333_3333) | ((word & 0x3333_3333) << 2);
  word = ((word >>> 4) & 0x0f0f_0f0f) | ((word & 0x0f0f_0f0f) << 4);
  word = ((word >>> 8) & 0x00ff_00ff) | ((word & 0x00ff_00ff) << 8);
  return (word >>> 16) | (word << 16);
}
