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

/** A program, whatever file it came from. */
export interface Image {
  name: string;
  entry: number;
  segments: Segment[];
  symbols: SymbolTable;
  /** The chip loads it: from this AIS image, or else from where its boot pins say. */
  boot?: { script?: Uint8Array };
  /** Memory that the program needs, but that the loader leaves alone. */
  reserved?: Segment[];
  /** The ELF or COFF file that `debug` and `debugFile` come from. */
  executable?: Uint8Array;
  debug?: DebugInfo;
  /** The other programs in it, such as a boot loader, each as its own executable has it. */
  others?: Image[];
  /** The program as an ELF file for GDB, if it has one. `rename` changes the source paths of TI's. */
  debugFile?: (rename?: (path: string) => string) => Uint8Array;
}

export const MAX_IMAGE_BYTES = 512 * 2 ** 20;
