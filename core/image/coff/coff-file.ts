/** Parses the structures of a TI COFF file, as Code Composer Studio's linker writes it. */
import { Malformed, Reader, slice, stringAt } from '../../util/byte-reader.js';
import { hex, printable } from '../../util/text.js';

const VERSION = { COFF1: 0xc1, COFF2: 0xc2 } as const;
const SIZE = { header: 22, optionalHeader: 28, section: 48, symbol: 18, name: 8 } as const;
const C6000 = 0x99;
const FILE_FLAG = { EXECUTABLE: 0x2, BIG_ENDIAN: 0x200 } as const;
export const STYP = { DSECT: 0x1, NOLOAD: 0x2, COPY: 0x10, TEXT: 0x20 } as const;
export const CLASS = { EXTERNAL: 2, STATIC: 3, LABEL: 6 } as const;
export const ABSOLUTE = -1;

const TARGETS: Record<number, string | undefined> = {
  0x97: 'TI ARM',
  0x98: 'TI C5400',
  0x9c: 'TI C5500',
  0x9d: 'TI C2000',
  0xa0: 'MSP430',
  0xa1: 'TI C5500+',
};

export interface CoffSection {
  name: string;
  address: number;
  loadAddress: number;
  size: number;
  flags: number;
  /** A view of the file. Empty if the section takes no room there. */
  bytes: Uint8Array;
}

export interface CoffSymbol {
  name: string;
  value: number;
  /** The section's number, counted from 1. */
  section: number;
  storageClass: number;
}

export interface CoffFile {
  entry: number;
  flags: number;
  sections: CoffSection[];
  symbols: CoffSymbol[];
}

/** Accepts both byte orders: the header is in that of the computer that wrote it. */
export function isCoff([first, second]: Uint8Array): boolean {
  return Object.values(VERSION).some(
    (version) => (first === version && second === 0) || (first === 0 && second === version),
  );
}

function checkKind(header: Uint8Array): void {
  const view = new DataView(header.buffer, header.byteOffset);
  const field = (offset: number): number => view.getUint16(offset, header[0] !== 0);
  const [version, optionalSize, flags, target] = [0, 16, 18, 20].map(field);
  if (target !== C6000) {
    throw new Malformed(
      `is built for another architecture (${TARGETS[target] ?? `COFF target ${hex(target, 4)}`}), not the TI C6000`,
    );
  }
  if (flags & FILE_FLAG.BIG_ENDIAN)
    throw new Malformed('is big-endian, and a DM643x is little-endian only');
  if (version !== VERSION.COFF2 || header[0] === 0)
    throw new Malformed('is in a COFF format older than the C64x+: link it again');
  if (!(flags & FILE_FLAG.EXECUTABLE) || optionalSize < SIZE.optionalHeader)
    throw new Malformed('is a relocatable object, not an executable: link it first');
}

function nameOf(field: Reader, strings: Uint8Array): string {
  return field.u32() === 0 ? stringAt(strings, field.u32()) : stringAt(field.bytes, 0);
}

function symbolsOf(table: Reader, strings: Uint8Array): CoffSymbol[] {
  const symbols: CoffSymbol[] = [];
  while (!table.done) {
    const name = nameOf(table.take(SIZE.name), strings);
    const [value, section] = [table.u32(), (table.u16() << 16) >> 16];
    table.skip(2);
    symbols.push({ name, value, section, storageClass: table.u8() });
    const auxiliaries = table.u8();
    table.position += auxiliaries * SIZE.symbol;
  }
  return symbols;
}

export function parseCoff(file: Uint8Array): CoffFile {
  const part = (offset: number, size: number, what: string): Reader =>
    new Reader(slice(file, offset, size, what), what);
  const header = part(0, SIZE.header, 'the COFF header');
  checkKind(header.bytes);
  const [, sectionCount] = [header.u16(), header.u16()];
  const [, symbolOffset, symbolCount] = [header.u32(), header.u32(), header.u32()];
  const [optionalSize, flags] = [header.u16(), header.u16()];
  const optional = part(SIZE.header, optionalSize, 'the optional header');
  optional.skip(16);

  const rows = part(
    SIZE.header + optionalSize,
    sectionCount * SIZE.section,
    'the section header table',
  );
  // A program finds its debugger through its symbols, so it cannot run with some of them lost.
  const symbolTable = part(symbolOffset, symbolCount * SIZE.symbol, 'the symbol table');
  const stringsOffset = symbolOffset + symbolCount * SIZE.symbol;
  const hasStrings = symbolOffset > 0 && stringsOffset < file.length;
  const stringsSize = hasStrings ? part(stringsOffset, 4, 'the string table').u32() : 0;
  const strings = slice(file, stringsOffset, stringsSize, 'the string table');

  const sections = Array.from({ length: sectionCount }, () => {
    const row = rows.take(SIZE.section);
    const name = nameOf(row.take(SIZE.name), strings);
    const [address, loadAddress, size, offset, , , , , flags] = Array.from({ length: 9 }, () =>
      row.u32(),
    );
    const bytes = slice(file, offset, offset === 0 ? 0 : size, `section ${printable(name)}`);
    return { name, address, loadAddress, size, flags, bytes };
  });
  return { entry: optional.u32(), flags, sections, symbols: symbolsOf(symbolTable, strings) };
}
