/** A program to load, in a form that is the same for every file format. */
import type { DebugInfo } from '../debug-info/debug-info.js';
import type { SymbolTable } from '../debug-info/symbols.js';

export interface Segment {
  /** For messages: a section's name, say. */
  name: string;
  address: number;
  size: number;
  /** Absent where the memory is only to be cleared. */
  bytes?: Uint8Array;
}

export interface Image {
  name: string;
  entry: number;
  segments: Segment[];
  symbols: SymbolTable;
  /**
   * Set if the boot ROM loads the program: from this AIS script, or else from where the boot pins
   * say.
   */
  boot?: { script?: Uint8Array };
  /** Memory that the program needs, but that the loader leaves alone. */
  reserved?: Segment[];
  /** The ELF or COFF file that `debug` and `debugFile` come from. */
  executable?: Uint8Array;
  debug?: DebugInfo;
  /** The image's other programs, such as a boot loader, each read from its own executable. */
  others?: Image[];
  /**
   * Makes the ELF file for GDB. `rename` maps the source paths of a program that TI's tools made.
   */
  debugFile?: (rename?: (path: string) => string) => Uint8Array;
}

export const MAX_IMAGE_BYTES = 512 * 2 ** 20;
