/** A program's sections, and its code as the file has it, for analysis without a device. */

import type { WordReader } from '../cpu/decode.js';
import { wordAt } from '../util/byte-reader.js';
import { disjoint, rangeAt, type Range } from '../util/ranges.js';

/** A section that takes room on the chip. */
export interface ProgramSection {
  name: string;
  address: number;
  loadAddress: number;
  size: number;
  isCode: boolean;
  /** Empty if nothing is loaded. */
  bytes: Uint8Array;
}

interface CodeSection extends Range {
  bytes: Uint8Array;
}

export class ProgramCode {
  /** In order of address, and without overlaps. */
  readonly sections: CodeSection[];

  constructor(program: ProgramSection[]) {
    this.sections = disjoint(
      program
        .filter(({ isCode }) => isCode)
        .map(({ address, bytes }) => ({ start: address, end: address + bytes.length, bytes })),
    );
  }

  sectionAt(address: number): CodeSection | undefined {
    return rangeAt(this.sections, address);
  }

  /** Whether a range lies in one code section. A linker keeps the debug entries of code that it drops. */
  contains({ start, end }: Range): boolean {
    return end > start && end <= (this.sectionAt(start)?.end ?? 0);
  }

  /** Reads zero outside the code. */
  readonly word: WordReader = (address) => {
    const section = this.sectionAt(address);
    return section ? wordAt(section.bytes, address - section.start) | 0 : 0;
  };
}
