/** The file around a snapshot's contents: a header, the contents compressed, and a checksum. */
import { createHash } from 'node:crypto';
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { MAX_UNPACKED_BYTES, refusal } from '../../core/snapshot/document.js';
import { VERSION } from '../../core/snapshot/migrations.js';

/** As in PNG, these bytes show a transfer that changed line ends or dropped the eighth bit. */
const MAGIC = Buffer.from('\x89DM643x\r\n\x1a\n\0', 'latin1');
const AT = { version: 12, packed: 16, unpacked: 20, contents: 24 };
const CHECKSUM_BYTES = 32;
const BATCH_BYTES = 2 ** 20;

const checksum = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

export const isSnapshot = (file: Uint8Array): boolean =>
  MAGIC.subarray(0, 7).equals(file.subarray(0, 7));

/** Fills one buffer over and over. The last batch is not full, and may be empty. */
function* batchesOf(pieces: Uint8Array[]): Generator<Uint8Array> {
  const batch = Buffer.allocUnsafe(BATCH_BYTES);
  let filled = 0;
  for (let piece of pieces) {
    while (filled + piece.length >= BATCH_BYTES) {
      batch.set(piece.subarray(0, BATCH_BYTES - filled), filled);
      yield batch;
      piece = piece.subarray(BATCH_BYTES - filled);
      filled = 0;
    }
    batch.set(piece, filled);
    filled += piece.length;
  }
  yield batch.subarray(0, filled);
}

/** Compresses a batch at a time, so that only the file is ever held whole. */
export function pack(pieces: Uint8Array[]): Uint8Array {
  const size = pieces.reduce((sum, { length }) => sum + length, 0);
  // Larger than deflate's worst case. The host commits only the pages that are written.
  const buffer = Buffer.alloc(size + (size >> 8) + 1024);
  let end = AT.contents;
  for (const batch of batchesOf(pieces)) {
    // A flush ends on a byte and leaves the stream open, so the batches join into one stream.
    const finishFlush = batch.length < BATCH_BYTES ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
    const packed = deflateRawSync(batch, {
      level: constants.Z_BEST_SPEED,
      chunkSize: 2 * BATCH_BYTES,
      finishFlush,
    });
    buffer.set(packed, end);
    end += packed.length;
  }
  buffer.set(MAGIC);
  buffer.writeUInt32LE(VERSION, AT.version);
  buffer.writeUInt32LE(end - AT.contents, AT.packed);
  buffer.writeUInt32LE(size, AT.unpacked);
  buffer.set(checksum(buffer.subarray(0, end)), end);
  const file = buffer.subarray(0, end + CHECKSUM_BYTES);
  // A small file is copied, so that keeping it does not keep the whole buffer alive.
  return file.length < size / 2 ? Buffer.from(file) : file;
}

export function unpack(bytes: Uint8Array): { version: number; contents: Uint8Array } {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const opening = file.subarray(0, MAGIC.length);
  if (file.length === 0) throw refusal('the file is empty');
  if (!opening.equals(MAGIC.subarray(0, opening.length)))
    throw refusal('the file is not a snapshot');
  if (file.length < AT.contents) throw refusal('it is truncated within its header');
  // Checked first, since a later version may differ in everything after its number.
  const version = file.readUInt32LE(AT.version);
  if (version > VERSION)
    throw refusal(
      `it is of version ${version}, and this release reads up to ${VERSION}: use a newer dm643x`,
    );
  const length = AT.contents + file.readUInt32LE(AT.packed) + CHECKSUM_BYTES;
  if (file.length < length)
    throw refusal(`it is truncated, with ${file.length} of its ${length} bytes`);
  if (file.length > length)
    throw refusal(`it was altered: ${file.length - length} bytes follow its end`);
  const intact = checksum(file.subarray(0, -CHECKSUM_BYTES)).equals(file.subarray(-CHECKSUM_BYTES));
  if (!intact || version === 0) throw refusal('it was altered or damaged: its checksum is wrong');
  const size = file.readUInt32LE(AT.unpacked);
  if (size > MAX_UNPACKED_BYTES)
    throw refusal(`it unpacks to more than the limit of ${MAX_UNPACKED_BYTES >> 20} MB`);
  return { version, contents: inflate(file.subarray(AT.contents, -CHECKSUM_BYTES), size) };
}

function inflate(packed: Uint8Array, size: number): Uint8Array {
  try {
    // One chunk of the right size saves a copy of the whole.
    const options = { maxOutputLength: size, chunkSize: size + constants.Z_MIN_CHUNK };
    const contents = inflateRawSync(packed, options);
    if (contents.length === size) return contents;
  } catch {
    // Damaged data gets the same error as a wrong size, below.
  }
  throw refusal(`it does not unpack to the ${size} bytes that its header states`);
}
