/** Turns an ELF executable, from GNU's tools or TI's, into an image. */
import { DebugInfo } from '../../debug-info/debug-info.js';
import { renumberRegisters } from '../../debug-info/dwarf/renumber.js';
import { withEpilogues } from '../../debug-info/gdb-elf/epilogues.js';
import type { ProgramSection } from '../../debug-info/program-code.js';
import { SymbolTable, type ImageSymbol } from '../../debug-info/symbols.js';
import { Malformed, Reader, stringAt } from '../../util/byte-reader.js';
import { parseElf, SHF, SHT, type ElfFile, type Section } from '../../util/elf-file.js';
import { printable } from '../../util/text.js';
import type { Image, Segment } from '../image.js';
import { checkElfCpu } from '../isa.js';
import { BUILD_NOTES, GENERATED_LABEL, tiDebugInfo } from '../ti-image.js';
import { contentsOf, uncompressed } from './compressed-sections.js';

const SYMBOL_SIZE = 16;
const STT_FUNC = 2;
const MAX_LOAD_HEADERS = 1024;
const TI_LINKER_SYMBOLS = ['__TI_STACK_SIZE', '__TI_STATIC_BASE'];

export function readElf(file: Uint8Array, name: string): Image {
  const elf = parseElf(file);
  if (elf.loads.length > MAX_LOAD_HEADERS)
    throw new Malformed(`has more than ${MAX_LOAD_HEADERS} segments`);
  const contents = contentsOf(elf.sections);
  const all = symbolsOf(elf.sections);
  const ti = all.some((symbol) => TI_LINKER_SYMBOLS.includes(symbol.name));
  // GNU's libraries mark every program as one for the C674x, whatever it was compiled for.
  if (ti) checkElfCpu(contents('.c6xabi.attributes'));
  const symbols = new SymbolTable(
    ti ? all.filter((each) => !GENERATED_LABEL.test(each.name)) : all,
  );
  const program = programOf(elf);
  const image = { name, entry: elf.entry, segments: segmentsOf(program, elf), symbols };
  if (ti) return { ...image, ...tiDebugInfo(elf.entry, program, contents, symbols) };
  const debug = new DebugInfo({ sections: contents, program, symbols, ti });
  let gdbFile: Uint8Array | undefined;
  return {
    ...image,
    debug,
    debugFile: () => (gdbFile ??= correctedForGdb(file, debug)),
  };
}

function programOf({ sections, loads }: ElfFile): ProgramSection[] {
  return sections
    .filter(({ name, flags, size }) => flags & SHF.ALLOC && size > 0 && name !== BUILD_NOTES)
    .filter(({ type, flags }) => type !== SHT.NOBITS || !(flags & SHF.TLS))
    .map(({ name, flags, address, offset, size, bytes }) => {
      const holder = loads.find(
        (load) => offset >= load.offset && offset + size <= load.offset + load.bytes.length,
      );
      const loadAddress =
        holder && bytes.length > 0 ? holder.loadAddress + offset - holder.offset : address;
      return { name, address, loadAddress, size, isCode: (flags & SHF.EXECINSTR) !== 0, bytes };
    });
}

/**
 * Sections are loaded, as GDB does, since a segment may also span the file's own headers and so
 * begin below the memory that the program was linked for.
 */
function segmentsOf(program: ProgramSection[], { loads }: ElfFile): Segment[] {
  if (program.length === 0) {
    return loads
      .flatMap(({ address, loadAddress, size, bytes }, i) => [
        { name: `segment ${i}`, address: loadAddress, size: bytes.length, bytes },
        { name: `segment ${i}`, address: address + bytes.length, size: size - bytes.length },
      ])
      .filter(({ size }) => size > 0);
  }
  return program.map(({ name, loadAddress, size, bytes }) => ({
    name: `section ${printable(name)}`,
    address: loadAddress,
    size,
    ...(bytes.length > 0 && { bytes }),
  }));
}

function symbolsOf(sections: Section[]): ImageSymbol[] {
  const table = sections.find(({ type }) => type === SHT.SYMTAB);
  const names = table && sections.at(table.link)?.bytes;
  if (!table || !names) return [];
  const reader = new Reader(table.bytes, 'the symbol table');
  const symbols: ImageSymbol[] = [];
  while (reader.position + SYMBOL_SIZE <= table.bytes.length) {
    const [nameOffset, address, size, info] = [
      reader.u32(),
      reader.u32(),
      reader.u32(),
      reader.u16(),
    ];
    const index = reader.u16();
    if (index === 0 || (info & 0xf) > STT_FUNC) continue;
    const name = stringAt(names, nameOffset);
    // A label covers the rest of its section; an absolute one covers nothing.
    const owner = sections.at(index);
    const end = size > 0 ? address + size : owner ? owner.address + owner.size : address;
    if (name) symbols.push({ name, address, end, sized: size > 0, global: (info & 0xf0) !== 0 });
  }
  return symbols;
}

function correctedForGdb(file: Uint8Array, debug: DebugInfo): Uint8Array {
  try {
    return withEpilogues(withGdbNumbering(uncompressed(file, debug.source.sections)), debug);
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    // GDB may be able to unpack what cannot be unpacked here.
    debug.damage ??= error.message;
    return file;
  }
}

function withGdbNumbering(file: Uint8Array): Uint8Array {
  const copy = new Uint8Array(file);
  try {
    renumberRegisters(contentsOf(parseElf(copy).sections));
    return copy;
  } catch (error) {
    // Debug information that cannot be walked is for GDB to judge.
    if (error instanceof Malformed) return file;
    throw error;
  }
}
