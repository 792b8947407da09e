/** Reads a program from a file in any supported format. */
import { SymbolTable } from '../debug-info/symbols.js';
import { Malformed } from '../util/byte-reader.js';
import { isElf } from '../util/elf-file.js';
import { UserError } from '../util/errors.js';
import { printable } from '../util/text.js';
import { withArguments } from './arguments.js';
import { readAt, readBare, withSymbols } from './bare.js';
import { isCoff } from './coff/coff-file.js';
import { readCoff } from './coff/coff.js';
import { readElf } from './elf/elf.js';
import { MAX_IMAGE_BYTES, type Image } from './image.js';
import { describeWrongFile } from './wrong-file.js';

export function badImage(name: string, problem: string): UserError {
  return new UserError('bad-image', `${printable(name)} ${problem}`);
}

export interface SymbolFiles {
  bytes: Uint8Array;
  name: string;
  /** The executables of the image's other programs. */
  earlier?: SymbolFiles[];
}

export interface ImageOptions {
  /** The file is a raw binary, to be loaded here. */
  address?: number;
  /** The executable that the file was made from. */
  symbols?: SymbolFiles;
  /** The arguments of `main`, after the program's name. */
  args?: string[];
}

export const isExecutable = (file: Uint8Array): boolean => isElf(file) || isCoff(file);

function readSymbols({ symbols }: ImageOptions): Image | undefined {
  const image = symbols && readImage(symbols.bytes, symbols.name);
  if (image?.symbols.symbols.length === 0) throw badImage(image.name, 'has no symbols to give');
  const others = symbols?.earlier?.flatMap((each) => readSymbols({ symbols: each }) ?? []);
  return image && others ? { ...image, others } : image;
}

/** Stands for whatever program the board boots from its own memories. */
export function residentImage(options: ImageOptions): Image {
  const executable = readSymbols(options) ?? { entry: 0, symbols: new SymbolTable() };
  return { name: 'the boot image', ...executable, segments: [], boot: {} };
}

function readFormat(
  file: Uint8Array,
  name: string,
  address?: number,
  entry?: number,
): Image | undefined {
  if (address !== undefined) return readAt(address, file, name, entry);
  if (isElf(file)) return { ...readElf(file, name), executable: file };
  if (isCoff(file)) return { ...readCoff(file, name), executable: file };
  return readBare(file, name, entry);
}

/** The format is found from the content, never from the name. */
export function readImage(file: Uint8Array, name: string, options: ImageOptions = {}): Image {
  if (file.length === 0) throw badImage(name, 'is empty');
  if (file.length > MAX_IMAGE_BYTES)
    throw badImage(name, `is larger than ${MAX_IMAGE_BYTES >> 20} MB`);
  if (options.address !== undefined && isElf(file))
    throw badImage(name, 'is an ELF file, which has its own addresses: give no load address');
  const executable = readSymbols(options);
  try {
    const image = readFormat(file, name, options.address, executable?.entry);
    if (image)
      return withArguments(executable ? withSymbols(image, executable) : image, options.args ?? []);
  } catch (error) {
    throw error instanceof Malformed ? badImage(name, error.message) : error;
  }
  throw badImage(name, describeWrongFile(file));
}
