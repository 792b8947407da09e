/** Reads a file as the contents of a flash or EEPROM. */
import { Malformed } from '../util/byte-reader.js';
import { hex } from '../util/text.js';
import { badImage, isExecutable, readImage } from './read-image.js';
import { readHexText } from './text/hex-text.js';
import { isText } from './text/lines.js';
import type { Block } from './text/records.js';
import { describeWrongFile } from './wrong-file.js';

export interface Memory {
  name: string;
  /** The memory's address in the CPU's map. */
  base: number;
  size: number;
}

/** The address that TI's AIS generator gives its S-records, whatever the medium. */
const GENERATOR_BASE = 0x6000_0000;

function blocksOf(file: Uint8Array, name: string, size: number): Block[] {
  if (isExecutable(file)) {
    const { segments } = readImage(file, name);
    return segments.flatMap(({ address, bytes }) => (bytes ? [{ address, bytes }] : []));
  }
  try {
    const text = readHexText(file);
    if (text) return text.blocks;
    // A memory that was read out whole may hold nothing but text, and then its erased rest.
    const isWholeDump = file.length === size && file[size - 1] === 0xff;
    if (!isWholeDump && isText(file)) throw new Malformed(describeWrongFile(file));
    return [{ address: 0, bytes: file }];
  } catch (error) {
    throw error instanceof Malformed ? badImage(name, error.message) : error;
  }
}

/** What a flash or EEPROM holds once a file is programmed into it, up to the last byte given. */
export function readMemoryFile(file: Uint8Array, { name, base, size }: Memory): Uint8Array {
  const fileName = `the ${name} file`;
  const blocks = blocksOf(file, fileName, size).map(({ address, bytes }) => {
    const origin = [0, base, GENERATOR_BASE].find((at) => address >= at && address < at + size);
    if (origin === undefined || address - origin + bytes.length > size) {
      const problem = `does not fit: it has ${bytes.length} bytes for ${hex(address)}, and the ${name} has ${size} from ${hex(base)}`;
      throw badImage(fileName, problem);
    }
    return { offset: address - origin, bytes };
  });
  const end = blocks.reduce((most, { offset, bytes }) => Math.max(most, offset + bytes.length), 0);
  const contents = new Uint8Array(end).fill(0xff);
  for (const { offset, bytes } of blocks) contents.set(bytes, offset);
  return contents;
}
