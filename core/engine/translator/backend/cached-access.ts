/** Loads and stores through the model of the caches: the calls, and the functions that they call. */
import {
  DATA_LINE_BITS,
  SHORTCUT,
  SHORTCUTS,
  STORED_MARK,
  type CacheShortcuts,
} from '../../../bus/cache-shortcuts.js';
import { callRuntime, forwardTo, pushCounter, RUNTIME } from './calling-convention.js';
import type { FunctionSource } from './module.js';
import { Code, I32, I64, loadOf, OP, storeOf } from './wasm.js';

export type Size = 1 | 2 | 4;

/** One word or less of an instruction's access. Doublewords have two pieces. */
export interface Piece {
  kind: 'load' | 'store';
  size: number;
  /** Its offset from the access's address. */
  offset: number;
  /** The instruction's address. */
  source: number;
  counterChange: number;
}

/** Makes a piece's access, whose page must be open. A store takes its value from `pushValue`. */
export function writeCachedAccess(
  code: Code,
  { kind, size, offset, source, counterChange }: Piece,
  pushAddress: () => unknown,
  pushValue?: () => unknown,
): void {
  pushCounter(code, counterChange);
  pushAddress();
  if (offset > 0) code.i32(offset).op(OP.add);
  // No instruction is at an odd address, so that bit marks a second piece.
  code.i32(source | Number(offset > 0));
  pushValue?.();
  callRuntime(code, `${kind}${size as Size}`);
}

const LINE_SIZE = 1 << DATA_LINE_BITS;

/** The function for one kind of piece. With no shortcut it calls the import numbered `slow`, with its own parameters. */
export function cachedAccess(
  caches: CacheShortcuts,
  kind: Piece['kind'],
  size: Size,
  slow: number,
): FunctionSource {
  const signature = RUNTIME[`${kind}${size}`];
  const [ADDRESS, SOURCE, VALUE] = [1, 2, 3];
  const [ENTRY, IN_LINE, PLACE, USES] = [0, 1, 2, 3].map((i) => signature.parameters.length + i);
  const table = caches[kind === 'load' ? 'read' : 'write'].byteOffset;
  const body = new Code();
  const field = (word: keyof typeof SHORTCUT): Code =>
    body.get(ENTRY).memory(OP.load32, table + 4 * SHORTCUT[word]);
  const byteOf = (word: 'data' | 'marks' | 'storers'): Code => field(word).get(IN_LINE).op(OP.add);

  body
    .get(ADDRESS)
    .i32(DATA_LINE_BITS)
    .op(OP.shru)
    .i32(SHORTCUTS - 1)
    .op(OP.and)
    .i32(4 * SHORTCUT.size)
    .op(OP.mul)
    .set(ENTRY);
  body
    .get(ADDRESS)
    .i32(LINE_SIZE - 1)
    .op(OP.and)
    .set(IN_LINE);
  // A piece that runs into the next line finds no shortcut.
  field('line')
    .get(ADDRESS)
    .i32(size - 1)
    .op(OP.add)
    .i32(DATA_LINE_BITS)
    .op(OP.shru)
    .op(OP.ne)
    .open(OP.if);
  forwardTo(body, signature, slow).op(OP.return).end();

  // A second piece counts only if it begins a line.
  body
    .i32(0)
    .get(SOURCE)
    .i32(1)
    .op(OP.and)
    .op(OP.sub)
    .get(IN_LINE)
    .op(OP.and)
    .op(OP.eqz)
    .open(OP.if);
  field('tally').tee(PLACE).get(PLACE).memory(OP.load32).i32(1).op(OP.add).memory(OP.store32);
  field('uses').tee(PLACE).get(PLACE).memory(OP.load64).i64(1).op(OP.add64).tee(USES);
  body.memory(OP.store64);
  field('used').get(USES).memory(OP.store64).end();
  if (kind === 'load') {
    byteOf('data').memory(loadOf(size));
  } else {
    byteOf('data').get(VALUE).memory(storeOf(size));
    byteOf('marks')
      .i32(STORED_MARK * 0x0101_0101)
      .memory(storeOf(size));
    for (const byte of new Set([0, size === 4 ? 3 : 0]))
      byteOf('storers')
        .i32(byte)
        .op(OP.add)
        .i32(-4)
        .op(OP.and)
        .get(SOURCE)
        .i32(-2)
        .op(OP.and)
        .memory(OP.store32);
    field('dirty').i32(1).memory(OP.store8);
  }
  return { signature, locals: [I32, I32, I32, I64], body };
}
