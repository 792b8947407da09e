/** Writes a program that TI's tools made as an ELF file that GDB reads, and that loads the same. */
import { Writer } from '../../util/byte-writer.js';
import { EM_TI_C6000, ET_EXEC, HEADER_SIZE, SHF, SHT } from '../../util/elf-file.js';
import type { DebugInfo } from '../debug-info.js';
import { stackBottoms } from '../functions.js';
import type { ProgramSection } from '../program-code.js';
import type { ImageSymbol } from '../symbols.js';
import { frameSection } from './frame-section.js';
import { infoSections } from './info-sections.js';

const ENTRY_SIZE = { segment: 32, section: 40, symbol: 16 };
const SHN_ABS = 0xfff1;
const STT = { NOTYPE: 0, OBJECT: 1, FUNC: 2 };
const PT_LOAD = 1;
const PF = { code: 5, data: 6 };

function symbolSections(
  info: DebugInfo,
  sections: ProgramSection[],
): { table: Uint8Array; names: Uint8Array; firstGlobal: number } {
  const [table, names] = [new Writer(), new Writer().u8(0)];
  const add = ({ name, address, end, global }: ImageSymbol): void => {
    const section = sections.findIndex(
      (each) => end > address && address >= each.address && address < each.address + each.size,
    );
    const code = section < 0 ? undefined : info.functionAt(address);
    // GDB would take a label inside a function for the start of another.
    if (code && code.start !== address && !global) return;
    const size = code?.start === address ? code.end - address : 0;
    const type =
      size > 0 ? STT.FUNC : section < 0 || sections[section].isCode ? STT.NOTYPE : STT.OBJECT;
    table.u32(names.length, address, size).u8((Number(global) << 4) | type, 0);
    table.u16(section < 0 || (code && size === 0) ? SHN_ABS : section + 1);
    names.cString(name);
  };
  const { symbols } = info.source.symbols;
  const all = [
    ...symbols,
    ...stackBottoms(info.source.symbols).map(({ name, start, end }) => ({
      name,
      address: start,
      end,
      sized: true,
      global: false,
    })),
    // The C library's hooks are found by their linker names, so those are kept as symbols too.
    ...symbols.flatMap(({ alias, ...symbol }) =>
      alias?.startsWith('__') && symbol.global ? { ...symbol, name: alias, end: 0 } : [],
    ),
  ];
  table.skip(ENTRY_SIZE.symbol);
  all.filter(({ global }) => !global).forEach(add);
  const firstGlobal = table.length / ENTRY_SIZE.symbol;
  all.filter(({ global }) => global).forEach(add);
  return { table: table.bytes, names: names.bytes, firstGlobal };
}

export function writeDebugFile(
  entry: number,
  info: DebugInfo,
  rename: (path: string) => string,
): Uint8Array {
  const sections = info.source.program;
  const loaded = sections.filter(({ bytes }) => bytes.length > 0);
  const file = new Writer();
  file.skip(HEADER_SIZE + loaded.length * ENTRY_SIZE.segment);
  const [headers, segments, names] = [new Writer(), new Writer(), new Writer().u8(0)];
  headers.skip(ENTRY_SIZE.section);
  const add = (
    name: string,
    type: number,
    bytes: Uint8Array,
    { flags = 0, address = 0, size = bytes.length, link = 0, first = 0, entrySize = 0 } = {},
  ): number => {
    const offset = file.align(4).length;
    headers.u32(names.length, type, flags, address, offset, size, link, first, 1, entrySize);
    names.cString(name);
    file.append(bytes);
    return offset;
  };
  const count = (): number => headers.length / ENTRY_SIZE.section;

  for (const { name, address, loadAddress, size, isCode, bytes } of sections) {
    const flags = SHF.ALLOC | (isCode ? SHF.EXECINSTR : SHF.WRITE);
    const type = bytes.length > 0 ? SHT.PROGBITS : SHT.NOBITS;
    const offset = add(name, type, bytes, { flags, address, size });
    if (bytes.length > 0)
      segments.u32(
        PT_LOAD,
        offset,
        address,
        loadAddress,
        size,
        size,
        PF[isCode ? 'code' : 'data'],
        1,
      );
  }
  const debug = {
    ...(info.units().length > 0 && infoSections(info, rename)),
    '.debug_frame': frameSection(info),
  };
  for (const [name, bytes] of Object.entries(debug)) add(name, SHT.PROGBITS, bytes);
  const symbols = symbolSections(info, sections);
  add('.symtab', SHT.SYMTAB, symbols.table, {
    link: count() + 1,
    first: symbols.firstGlobal,
    entrySize: ENTRY_SIZE.symbol,
  });
  add('.strtab', SHT.STRTAB, symbols.names);
  add('.shstrtab', SHT.STRTAB, new Writer().append(names.bytes).cString('.shstrtab').bytes);

  const header = new Writer().u8(0x7f, 0x45, 0x4c, 0x46, 1, 1, 1).align(16);
  header.u16(ET_EXEC, EM_TI_C6000).u32(1, entry, HEADER_SIZE, file.align(4).length, 0);
  header.u16(HEADER_SIZE, ENTRY_SIZE.segment, loaded.length);
  header.u16(ENTRY_SIZE.section, count(), count() - 1);
  file.append(headers.bytes).bytes.set(header.append(segments.bytes).bytes);
  return file.bytes.slice();
}
