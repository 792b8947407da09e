/** Turns a TI COFF executable into an image: its segments, initial values and symbols. */
import type { ProgramSection } from '../../debug-info/program-code.js';
import { SymbolTable, type ImageSymbol } from '../../debug-info/symbols.js';
import { Reader } from '../../util/byte-reader.js';
import { printable } from '../../util/text.js';
import type { Image, Segment } from '../image.js';
import { checkCoffCpu } from '../isa.js';
import { BUILD_NOTES, GENERATED_LABEL, tiDebugInfo } from '../ti-image.js';
import { ABSOLUTE, CLASS, parseCoff, STYP, type CoffFile, type CoffSection } from './coff-file.js';

const NAMED_CLASSES: number[] = Object.values(CLASS);
/** The linker's names for the ends of sections, which should not stand for what lies there. */
const BOUNDARY = /^(___\w+__|\$bss|etext|edata|end)$/;
/** The sections without contents that no C program can do without. Others may name registers. */
const WORKING_MEMORY = /^\.(bss|far|stack|sysmem|cio|.*\$(heap|stk))$/;
const MAX_INITIALISED_BYTES = 256 * 2 ** 20;

export function readCoff(file: Uint8Array, name: string): Image {
  const coff = parseCoff(file);
  const { entry, sections } = coff;
  checkCoffCpu(coff.flags);
  const contents = (wanted: string): Uint8Array =>
    sections.find((section) => section.name === wanted)?.bytes ?? new Uint8Array();
  const program = sections.filter(isAllocated).map(programSection);
  const forLoader = sections.some((each) => each.name === '.cinit' && each.flags & STYP.COPY);
  const values = forLoader ? initialValues(contents('.cinit')) : [];
  const symbols = new SymbolTable(symbolsOf(coff));
  const label = (section: ProgramSection): string => `section ${printable(section.name)}`;
  return {
    name,
    entry,
    // Variables are not cleared: under this ABI nothing does that on a board either.
    segments: [
      ...program
        .filter(({ bytes }) => bytes.length > 0)
        .map((each) => ({
          name: label(each),
          address: each.loadAddress,
          size: each.size,
          bytes: each.bytes,
        })),
      ...values,
    ],
    reserved: program
      .filter((each) => each.address !== each.loadAddress || WORKING_MEMORY.test(each.name))
      .map((each) => ({ name: label(each), address: each.address, size: each.size })),
    symbols,
    ...tiDebugInfo(entry, withValues(program, values), contents, symbols),
  };
}

/** Whether a section takes room on the chip. */
function isAllocated({ name, flags, size }: CoffSection): boolean {
  return size > 0 && !(flags & (STYP.DSECT | STYP.COPY)) && name !== BUILD_NOTES;
}

function programSection({ flags, bytes, ...section }: CoffSection): ProgramSection {
  return {
    ...section,
    isCode: (flags & STYP.TEXT) !== 0,
    bytes: flags & STYP.NOLOAD ? new Uint8Array() : bytes,
  };
}

/** The sections with their variables' values in place, so that loading them as ELF gives the same. */
function withValues(program: ProgramSection[], values: Segment[]): ProgramSection[] {
  let room = MAX_INITIALISED_BYTES;
  return program.map((section) => {
    const { address: start, size } = section;
    const own = values.filter(
      (each) => each.address >= start && each.address + each.size <= start + size,
    );
    if (own.length === 0 || size > room) return section;
    room -= size;
    const bytes = new Uint8Array(size);
    bytes.set(section.bytes);
    for (const value of own) bytes.set(value.bytes ?? [], value.address - start);
    return { ...section, bytes };
  });
}

/** In the RAM model (`-cr`) the loader, and not the start-up code, gives variables their values. */
function initialValues(records: Uint8Array): Segment[] {
  const reader = new Reader(records, 'section .cinit');
  const segments: Segment[] = [];
  while (!reader.done) {
    const size = reader.u32();
    if (size === 0) break;
    const address = reader.u32();
    segments.push({ name: 'a record of .cinit', address, size, bytes: reader.take(size).bytes });
    reader.position += -size & 7;
  }
  return segments;
}

/** A symbol goes by its name in C. The linker's, with the leading underscore, is an alias. */
function symbolsOf({ sections, symbols }: CoffFile): ImageSymbol[] {
  const found = symbols.flatMap(({ name, value, section, storageClass }) => {
    const owner = section > 0 ? sections.at(section - 1) : undefined;
    if (!NAMED_CLASSES.includes(storageClass) || !(owner ?? section === ABSOLUTE)) return [];
    if (name === '' || /^_?\./.test(name) || GENERATED_LABEL.test(name)) return [];
    const decorated = name.startsWith('_');
    return {
      name: decorated ? name.slice(1) : name,
      alias: decorated ? name : undefined,
      address: value,
      end: owner && isAllocated(owner) && !BOUNDARY.test(name) ? owner.address + owner.size : value,
      sized: false,
      global: storageClass === CLASS.EXTERNAL,
    };
  });
  // Of several names for one address, the first is shown: one from C, and an internal one last.
  const rank = ({ name, alias }: ImageSymbol): number => (name.startsWith('_') ? 2 : alias ? 0 : 1);
  return found.sort((a, b) => rank(a) - rank(b));
}
