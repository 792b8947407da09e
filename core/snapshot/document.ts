/** Packs a snapshot's contents as one JSON document and the blobs that it refers to by number. */
import { UserError } from '../util/errors.js';
import type { Blobs } from '../util/shape.js';

const MB = 2 ** 20;
export const MAX_UNPACKED_BYTES = 1024 * MB;
const MAX_DOCUMENT_BYTES = 64 * MB;
const MAX_BLOBS = 2 ** 20;

export function refusal(cause: string): UserError {
  return new UserError('bad-snapshot', `cannot restore the snapshot: ${cause}`);
}

function tooLarge(): UserError {
  return new UserError('limit', 'the device holds more than a snapshot can: see docs/snapshots.md');
}

/** The document's length, the number of blobs and their lengths; then the document and the blobs. */
export function packDocument(document: object): Uint8Array[] {
  const blobs: Uint8Array[] = [];
  const json = JSON.stringify(document, function (this: Record<string, unknown>, name) {
    // The replacer's second argument will not do: for a Buffer it has been through `toJSON`.
    const value = this[name];
    if (typeof value === 'bigint') return String(value);
    if (!ArrayBuffer.isView(value)) return value ?? null;
    return blobs.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength)) - 1;
  });
  const text = new TextEncoder().encode(json);
  const lengths = [text.length, blobs.length, ...blobs.map(({ length }) => length)];
  const pieces = [new Uint8Array(Uint32Array.from(lengths).buffer), text, ...blobs];
  const size = pieces.reduce((sum, { length }) => sum + length, 0);
  if (text.length > MAX_DOCUMENT_BYTES || blobs.length > MAX_BLOBS || size > MAX_UNPACKED_BYTES)
    throw tooLarge();
  return pieces;
}

export function unpackDocument(whole: Uint8Array): { document: unknown; blobs: Blobs } {
  const view = new DataView(whole.buffer, whole.byteOffset, whole.length);
  const lengthAt = (index: number): number => {
    if (4 * index + 4 > whole.length) throw refusal('its table of contents is cut short');
    return view.getUint32(4 * index, true);
  };
  const [textLength, count] = [lengthAt(0), lengthAt(1)];
  if (textLength > MAX_DOCUMENT_BYTES || count > MAX_BLOBS)
    throw refusal(`it has more than ${MAX_DOCUMENT_BYTES / MB} MB of JSON or ${MAX_BLOBS} blobs`);
  const textStart = 4 * (2 + count);
  const starts = [textStart + textLength];
  for (let i = 0; i < count; i++) starts.push(starts[i] + lengthAt(2 + i));
  if (starts[count] !== whole.length) throw refusal('its table of contents does not add up');

  // Each blob serves once, so that a small file cannot stand for a huge device.
  const used = new Set<number>();
  const blobs: Blobs = (index) => {
    if (typeof index !== 'number' || !(index in starts) || index === count || used.has(index))
      return undefined;
    used.add(index);
    return new Uint8Array(whole.subarray(starts[index], starts[index + 1]));
  };
  try {
    const text = new TextDecoder().decode(whole.subarray(textStart, starts[0]));
    return { document: JSON.parse(text), blobs };
  } catch {
    throw refusal('its document is not JSON');
  }
}
