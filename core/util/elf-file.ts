/** Parses the headers of a 32-bit little-endian ELF file. */
import { Malformed, Reader, slice, stringAt, wordAt } from './byte-reader.js';
import { printable } from './text.js';

export const EM_TI_C6000 = 140;
export const ET_EXEC = 2;
export const HEADER_SIZE = 52;
export const SHT = { PROGBITS: 1, SYMTAB: 2, STRTAB: 3, NOBITS: 8 } as const;
export const SHF = {
  WRITE: 0x1,
  ALLOC: 0x2,
  EXECINSTR: 0x4,
  TLS: 0x400,
  COMPRESSED: 0x800,
} as const;

/** Where some fields are in a section's header. */
export const ROW = { name: 0, flags: 8, offset: 16, size: 20 } as const;

const HEADER = { sectionTable: 32, sectionRowSize: 46 };

const MACHINES: Record<number, string> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  21: 'PowerPC',
  40: 'ARM',
  62: 'x86-64',
  105: 'MSP430',
  141: 'TI C2000',
  142: 'TI C5500',
  144: 'TI PRU',
  145: 'TI C7000',
  183: 'AArch64',
  243: 'RISC-V',
};
const FILE_TYPES: Record<number, string> = {
  1: 'a relocatable object, not an executable: link it first',
  3: 'a shared object, not an executable: link it statically',
  4: 'a core dump, not an executable',
};

export interface Section {
  name: string;
  type: number;
  flags: number;
  address: number;
  offset: number;
  size: number;
  link: number;
  /** A view of the file. Empty if the section takes no room there. */
  bytes: Uint8Array;
}

export interface LoadHeader {
  offset: number;
  address: number;
  loadAddress: number;
  size: number;
  bytes: Uint8Array;
}

export interface ElfFile {
  entry: number;
  sections: Section[];
  loads: LoadHeader[];
  /** Where the sections' names are in the file. */
  namesOffset: number;
}

export function isElf(file: Uint8Array): boolean {
  return [0x7f, 0x45, 0x4c, 0x46].every((byte, i) => file[i] === byte);
}

/** Where a section's header is in a file that `parseElf` takes. */
export function sectionRow(file: Uint8Array, index: number): number {
  return wordAt(file, HEADER.sectionTable) + index * (wordAt(file, HEADER.sectionRowSize) & 0xffff);
}

function checkKind(header: Uint8Array): void {
  const bigEndian = header[5] === 2;
  const view = new DataView(header.buffer, header.byteOffset);
  const [type, machine] = [view.getUint16(16, !bigEndian), view.getUint16(18, !bigEndian)];
  if (machine !== EM_TI_C6000) {
    throw new Malformed(
      `is built for another architecture (${MACHINES[machine] ?? `ELF machine ${machine}`}), not the TI C6000`,
    );
  }
  if (bigEndian) throw new Malformed('is big-endian, and a DM643x is little-endian only');
  if (header[4] !== 1 || header[5] !== 1)
    throw new Malformed('is not a 32-bit little-endian ELF file');
  if (type !== ET_EXEC) throw new Malformed(`is ${FILE_TYPES[type] ?? 'not an executable'}`);
}

export function parseElf(file: Uint8Array): ElfFile {
  const header = new Reader(slice(file, 0, HEADER_SIZE, 'the ELF header'), 'the ELF header', 24);
  checkKind(header.bytes);
  const [entry, programTable, sectionTable] = [header.u32(), header.u32(), header.u32()];
  header.skip(6);
  const table = (offset: number, what: string): Reader[] => {
    const [size, count] = [header.u16(), header.u16()];
    const reader = new Reader(slice(file, offset, size * count, what), what);
    return Array.from({ length: count }, () => reader.take(size));
  };

  const loads = table(programTable, 'the program header table').flatMap((row) => {
    const [type, offset, address, loadAddress, fileSize, size] = Array.from({ length: 6 }, () =>
      row.u32(),
    );
    return type === 1
      ? [{ offset, address, loadAddress, size, bytes: slice(file, offset, fileSize, 'a segment') }]
      : [];
  });
  const rows = table(sectionTable, 'the section header table').map((row) =>
    Array.from({ length: 7 }, () => row.u32()),
  );
  const namesRow = rows.at(header.u16());
  const names = namesRow
    ? slice(file, namesRow[4], namesRow[5], 'the list of section names')
    : new Uint8Array();
  const sections = rows.map(([nameOffset, type, flags, address, offset, size, link]) => {
    const name = stringAt(names, nameOffset);
    const bytes = slice(
      file,
      offset,
      type === SHT.NOBITS || type === 0 ? 0 : size,
      `section ${printable(name)}`,
    );
    return { name, type, flags, address, offset, size, link, bytes };
  });
  return { entry, sections, loads, namesOffset: namesRow?.[4] ?? 0 };
}
