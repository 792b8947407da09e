/** What programs made by TI's tools have in common, whether COFF or ELF. */
import { DebugInfo } from '../debug-info/debug-info.js';
import type { Sections } from '../debug-info/dwarf/constants.js';
import { writeDebugFile } from '../debug-info/gdb-elf/debug-file.js';
import type { ProgramSection } from '../debug-info/program-code.js';
import type { SymbolTable } from '../debug-info/symbols.js';
import type { Image } from './image.js';

/** Labels that the compiler and assembler make up, for branches and for its debug information. */
export const GENERATED_LABEL = /^\$?(C\$|DW\$)[^$]|^R?L\d+$|\$\d+\$$/;
/** The section of XDCtools' build notes, which some versions place where a chip has no memory. */
export const BUILD_NOTES = 'xdc.meta';

export function tiDebugInfo(
  entry: number,
  program: ProgramSection[],
  sections: Sections,
  symbols: SymbolTable,
): Pick<Image, 'debug' | 'debugFile'> {
  const debug = new DebugInfo({ sections, program, symbols, ti: true });
  let asRecorded: Uint8Array | undefined;
  return {
    debug,
    debugFile: (rename) =>
      rename
        ? writeDebugFile(entry, debug, rename)
        : (asRecorded ??= writeDebugFile(entry, debug, (path) => path)),
  };
}
