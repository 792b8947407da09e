/**
 * Unpacks the debug sections that `-gz` has compressed, marked by a flag or, in GNU's older way, by
 * name.
 */
import type { Sections } from '../../debug-info/dwarf/constants.js';
import { Malformed, wordAt } from '../../util/byte-reader.js';
import { Writer } from '../../util/byte-writer.js';
import { parseElf, ROW, sectionRow, SHF, type Section } from '../../util/elf-file.js';
import { printable } from '../../util/text.js';
import loadInflater from './inflater.cjs';

const MAX_UNPACKED_BYTES = 256 * 2 ** 20;
const GNU_PREFIX = '.zdebug_';
/** Both kinds of header are this long. */
const HEADER_SIZE = 12;
const METHOD = { zlib: 1, zstd: 2 };
/**
 * Input is inflated in steps. Deflate grows a thousandfold at most, so a false size is caught
 * within some megabytes.
 */
const INFLATE_STEP_BYTES = 16 * 1024;

const isGnu = ({ name, bytes }: Section): boolean =>
  name.startsWith(GNU_PREFIX) && String.fromCharCode(...bytes.subarray(0, 4)) === 'ZLIB';

const isCompressed = (section: Section): boolean =>
  (section.flags & SHF.COMPRESSED) !== 0 || isGnu(section);

function unpackedSize(section: Section): number {
  const { bytes } = section;
  if (!isGnu(section)) return wordAt(bytes, 4);
  return bytes.subarray(4, HEADER_SIZE).reduce((all, byte) => all * 256 + byte, 0);
}

function unpack(section: Section): Uint8Array {
  const method = isGnu(section) ? METHOD.zlib : wordAt(section.bytes, 0);
  if (method !== METHOD.zlib) {
    const name = method === METHOD.zstd ? 'zstd' : `method ${method}`;
    throw new Malformed(`has debug sections compressed by ${name}: link it with -gz=zlib`);
  }
  const [packed, bytes] = [
    section.bytes.subarray(HEADER_SIZE),
    new Uint8Array(unpackedSize(section)),
  ];
  const damaged = new Malformed(`is damaged: section ${printable(section.name)} does not unpack`);
  let filled = 0;
  const inflater = new (loadInflater())((piece) => {
    // `set` throws if there is more data than the header said.
    bytes.set(piece, filled);
    filled += piece.length;
  });
  try {
    for (let at = 0; at < packed.length && filled < bytes.length; at += INFLATE_STEP_BYTES)
      inflater.push(
        packed.subarray(at, at + INFLATE_STEP_BYTES),
        at + INFLATE_STEP_BYTES >= packed.length,
      );
  } catch {
    throw damaged;
  }
  if (filled < bytes.length) throw damaged;
  return bytes;
}

/** Each section's contents under its usual name, unpacked when it is first asked for. */
export function contentsOf(sections: Section[]): Sections {
  const total = sections.filter(isCompressed).reduce((sum, each) => sum + unpackedSize(each), 0);
  const byName = new Map(sections.map((each) => [each.name.replace(GNU_PREFIX, '.debug_'), each]));
  const unpacked = new Map<string, Uint8Array | Malformed>();
  const attempt = (section: Section): Uint8Array | Malformed => {
    if (total > MAX_UNPACKED_BYTES)
      return new Malformed(
        `has debug sections that unpack to more than ${MAX_UNPACKED_BYTES >> 20} MB`,
      );
    try {
      return unpack(section);
    } catch (error) {
      if (error instanceof Malformed) return error;
      throw error;
    }
  };
  return (name) => {
    const section = byName.get(name);
    if (!section || !isCompressed(section)) return section?.bytes ?? new Uint8Array();
    const result = unpacked.get(name) ?? attempt(section);
    unpacked.set(name, result);
    if (result instanceof Malformed) throw result;
    return result;
  };
}

/**
 * The file with its compressed sections unpacked and appended, so that they can be corrected in
 * place.
 */
export function uncompressed(file: Uint8Array, contents: Sections): Uint8Array {
  const { sections, namesOffset } = parseElf(file);
  if (!sections.some(isCompressed)) return file;
  const copy = new Writer().append(file);
  const done = new Set<string>();
  sections.forEach((section, index) => {
    const name = section.name.replace(GNU_PREFIX, '.debug_');
    if (!isCompressed(section) || done.has(name)) return;
    done.add(name);
    const [row, bytes] = [sectionRow(file, index), contents(name)];
    copy.patch(row + ROW.flags, section.flags & ~SHF.COMPRESSED);
    copy.patch(row + ROW.offset, copy.align(4).length);
    copy.patch(row + ROW.size, bytes.length);
    copy.append(bytes);
    if (name === section.name) return;
    // The name starts a letter later, with a dot in place of its z.
    const start = wordAt(file, row + ROW.name) + 1;
    copy.patch(row + ROW.name, start);
    copy.bytes[namesOffset + start] = '.'.charCodeAt(0);
  });
  return copy.bytes;
}
