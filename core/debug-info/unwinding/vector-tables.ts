/** Finds a program's interrupt vectors by their shape, and the handlers that they jump to. */
import { B15, B3 } from '../../cpu/abi.js';
import type { WordReader } from '../../cpu/decode.js';
import { readPacket } from '../../cpu/packet.js';
import type { Range } from '../../util/ranges.js';
import { CONSTANT, Path } from './frame-path.js';
import type { Exit } from './frame-rules.js';

export const TABLE_ALIGNMENT = 1024;
const [VECTOR_BYTES, VECTORS, NMI] = [32, 16, 1];
/** A handler that stands in the table may run on into the next vectors' room. */
const LONGEST_HANDLER = 64;

export interface Vector extends Range {
  number: number;
  /** Where it jumps to, if it leaves the rest to a handler, and how that must return. */
  handler?: { address: number; exit: Exit };
}

/** Nothing if the code does what no vector does. */
function vectorAt(start: number, number: number, read: WordReader): Vector | undefined {
  const path = Path.entering(start, [B15, B3]);
  for (let i = 0; i < LONGEST_HANDLER; i++) {
    const packet = readPacket(path.address, read);
    if (packet.fault) return undefined;
    const branch = path.issue(packet);
    if (!branch) continue;
    const end = Math.max(start + VECTOR_BYTES, packet.next);
    if (path.interruptReturn) return { start, end, number };
    if (branch.target?.base !== CONSTANT) return undefined;
    path.awaitCallee();
    // It calls, and goes on.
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

/** The vectors in use, but for reset's, if there is a table at the start of this code. */
export function vectorsIn({ start, end }: Range, read: WordReader): Vector[] {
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
    // Other code may follow a short table, once that has shown a return from an interrupt.
    if (!vectors.some(({ handler }) => !handler)) return [];
    break;
  }
  return vectors.filter(({ number }) => number > 0);
}
