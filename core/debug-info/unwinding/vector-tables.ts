/** Finds a program's interrupt vectors by their shape, and the handlers that they jump to. */
import { B15, B3 } from '../../cpu/abi.js';
import type { WordReader } from '../../cpu/decode.js';
import { readPacket } from '../../cpu/packet.js';
import type { Range } from '../../util/ranges.js';
import type { ProgramCode } from '../program-code.js';
import type { SymbolTable } from '../symbols.js';
import type { Exit } from './frame-rules.js';
import { returnsToCaller } from './path-exploration.js';
import { PathState } from './path-state.js';
import { CONSTANT } from './symbolic-value.js';

const TABLE_ALIGNMENT = 1024;
const [VECTOR_BYTES, VECTORS, NMI] = [32, 16, 1];
/** In packets. A handler written into the table itself may run on into the next vectors' slots. */
const LONGEST_HANDLER = 64;

export interface Vector extends Range {
  number: number;
  /** The handler that the vector jumps to, if it has one, and how that handler must return. */
  handler?: { address: number; exit: Exit };
}

/** Undefined if the code does not behave like a vector. */
function vectorAt(start: number, number: number, read: WordReader): Vector | undefined {
  const path = PathState.atEntry(start, [B15, B3]);
  for (let i = 0; i < LONGEST_HANDLER; i++) {
    const packet = readPacket(path.address, read);
    if (packet.fault) return undefined;
    const branch = path.issue(packet);
    if (!branch) continue;
    const end = Math.max(start + VECTOR_BYTES, packet.next);
    if (path.interruptReturn) return { start, end, number };
    if (branch.target?.base !== CONSTANT) return undefined;
    path.landResults();
    // The branch is a call, after which the vector goes on.
    if (path.registers[B3]?.base === CONSTANT) {
      path.set(B3, undefined);
      continue;
    }
    if (end > start + VECTOR_BYTES) return undefined;
    const exit: Exit = {
      by: number === NMI ? 'NRP' : 'IRP',
      sp: 0 - (path.registers[B15]?.offset ?? 0),
    };
    return { start, end, number, handler: { address: branch.target.offset >>> 0, exit } };
  }
  return undefined;
}

/** The vectors in use, apart from reset's, if this code starts with a vector table. */
function vectorsIn({ start, end }: Range, read: WordReader): Vector[] {
  const vectors: Vector[] = [];
  const last = Math.min(end, start + VECTORS * VECTOR_BYTES);
  for (let at = start; at < last; at += VECTOR_BYTES) {
    const words = Array.from({ length: VECTOR_BYTES / 4 }, (_, i) => read(at + 4 * i));
    if (!words.some(Boolean) || at < (vectors.at(-1)?.end ?? 0)) continue;
    const vector = vectorAt(at, (at - start) / VECTOR_BYTES, read);
    if (vector) {
      vectors.push(vector);
      continue;
    }
    // Other code may follow a short table, but only one in which a vector returns from an
    // interrupt.
    if (!vectors.some(({ handler }) => !handler)) return [];
    break;
  }
  return vectors.filter(({ number }) => number > 0);
}

/**
 * The vectors of every table that starts at a symbol or a section. `isCompiled` recognises compiled
 * code, which may follow a short table.
 */
export function findVectors(
  code: ProgramCode,
  { symbols }: SymbolTable,
  isCompiled: (range: Range) => boolean,
): Vector[] {
  const leadsToPlainFunction = ({ handler }: Vector): boolean => {
    const symbol = symbols.find(
      (each) => each.address === handler?.address && each.end > each.address,
    );
    return !!symbol && returnsToCaller({ start: symbol.address, end: symbol.end }, code.word);
  };
  const starts = [
    ...symbols.map(({ address }) => address),
    ...code.sections.map(({ start }) => start),
  ];
  return [...new Set(starts)].flatMap((start) => {
    const section = start % TABLE_ALIGNMENT === 0 && code.sectionAt(start);
    const vectors = (section ? vectorsIn({ start, end: section.end }, code.word) : []).filter(
      (vector) => !isCompiled(vector),
    );
    // A row of the linker's trampolines has the same shape, but leads to plain functions.
    return 2 * vectors.filter(leadsToPlainFunction).length > vectors.length ? [] : vectors;
  });
}

/** How each vector that jumps to a handler, and each such handler, has to return, by address. */
export function exitsOf(vectors: Vector[]): Map<number, Exit> {
  const exits = new Map<number, Exit>();
  for (const { start, handler } of vectors) {
    if (handler) exits.set(start, { ...handler.exit, sp: 0 });
    if (handler && handler.address !== start) exits.set(handler.address, handler.exit);
  }
  return exits;
}
