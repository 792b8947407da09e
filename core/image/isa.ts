/** Refuses programs for the members of the C6000 family whose instructions a C64x+ lacks. */
import { Malformed, Reader } from '../util/byte-reader.js';

/**
 * `tag` is Tag_ISA of an ELF file's attributes, and `coff` is bits 7 to 4 of a COFF file's flags.
 */
const OTHER_CPUS: { name: string; tag: number; coff?: number }[] = [
  { name: 'C67x', tag: 3, coff: 0x4 },
  { name: 'C67x+', tag: 4, coff: 0xc },
  { name: 'C674x', tag: 8, coff: 0x9 },
  { name: 'C66x', tag: 10 },
];
const TAG = { File: 1, ISA: 4, ABI_compatibility: 32 };

function refuse(cpu: { name: string } | undefined): void {
  if (!cpu) return;
  throw new Malformed(
    `is built for the ${cpu.name}, a floating-point CPU, and a DM643x has a C64x+: build it with -mv6400+`,
  );
}

export function checkCoffCpu(flags: number): void {
  refuse(OTHER_CPUS.find(({ coff }) => coff === ((flags >> 4) & 0xf)));
}

function isaTag(attributes: Uint8Array): number | undefined {
  for (const section = new Reader(attributes, 'the list of attributes', 1); !section.done;) {
    const vendor = section.take(Math.max(0, section.u32() - 4));
    if (vendor.cString() !== 'c6xabi' || vendor.uleb() !== TAG.File) continue;
    for (const list = vendor.take(Math.max(0, vendor.u32() - 5)); !list.done;) {
      const tag = list.uleb();
      if (tag === TAG.ISA) return list.uleb();
      // Even tags have a number, odd ones a string, and one has both.
      if (tag % 2 === 0) list.uleb();
      if (tag % 2 === 1 || tag === TAG.ABI_compatibility) list.cString();
    }
  }
  return undefined;
}

export function checkElfCpu(attributes: Uint8Array): void {
  const isa = isaTag(attributes);
  refuse(OTHER_CPUS.find(({ tag }) => tag === isa));
}
