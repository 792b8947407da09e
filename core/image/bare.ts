/** Reads programs that carry no symbols: AIS, the text formats and raw binaries. */
import { SymbolTable } from '../debug-info/symbols.js';
import { Malformed } from '../util/byte-reader.js';
import { hex, printable } from '../util/text.js';
import { aisHeader, readAis } from './ais.js';
import type { Image } from './image.js';
import { readHexText } from './text/hex-text.js';
import { isText } from './text/lines.js';
import type { HexText } from './text/records.js';

/** How much of the code at the entry point has to agree with the file that gives the symbols. */
const COMPARED_BYTES = 256;

/** The entry point is the text's own, or else `fallback`, or else the lowest address. */
function imageOf({ blocks, entry }: HexText, name: string, fallback?: number): Image {
  if (blocks.length === 0) throw new Malformed('holds nothing to load');
  return {
    name,
    entry: entry ?? fallback ?? blocks[0].address,
    segments: blocks.map((block) => ({ name: 'its data', size: block.bytes.length, ...block })),
    symbols: new SymbolTable(),
  };
}

/** Reads AIS or a text format, which may itself hold AIS. Undefined for any other file. */
export function readBare(file: Uint8Array, name: string, entry?: number): Image | undefined {
  const text = aisHeader(file) ? undefined : readHexText(file);
  const bytes = text?.blocks.length === 1 ? text.blocks[0].bytes : file;
  const header = aisHeader(bytes);
  return header ? readAis(bytes, header, name) : text && imageOf(text, name, entry);
}

/**
 * Places a raw binary, or text whose addresses count from 0, at an address. Undefined for text in
 * no known format.
 */
export function readAt(
  address: number,
  file: Uint8Array,
  name: string,
  entry?: number,
): Image | undefined {
  const text = readHexText(file);
  if (!text && isText(file)) return undefined;
  const { blocks } = text ?? { blocks: [{ address: 0, bytes: file }] };
  const first = blocks.at(0)?.address;
  if (first && first !== address)
    throw new Malformed(`has its own addresses, from ${hex(first)}: give no load address`);
  if (text && first) return imageOf(text, name, entry);
  const moved = blocks.map((block) => ({ ...block, address: address + block.address }));
  return imageOf({ blocks: moved }, name, entry);
}

function byteAt({ segments }: Image, address: number): number | undefined {
  const holder = segments.findLast(
    (each) => each.bytes && address >= each.address && address < each.address + each.size,
  );
  return holder?.bytes?.[address - holder.address];
}

/** Gives an image the symbols of the executable that it was made from. */
export function withSymbols(image: Image, executable: Image): Image {
  const { name, entry, symbols, debug, debugFile, others } = executable;
  for (let address = entry; address < entry + COMPARED_BYTES; address++) {
    const [ours, theirs] = [byteAt(image, address), byteAt(executable, address)];
    if (ours !== undefined && theirs !== undefined && ours !== theirs)
      throw new Malformed(
        `was not made from ${printable(name)}, or has another address: they differ at ${hex(address)}`,
      );
  }
  return { ...image, symbols, debug, debugFile, others, executable: executable.executable };
}
