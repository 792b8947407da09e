/** Divides the whole address space among a program's functions. */
import type { Image } from '../image/image.js';
import { disjoint, rangeAt, type Range } from '../util/ranges.js';
import { printable } from '../util/text.js';
import { MAX_PATH_LENGTH } from './backtrace.js';

/** A function or interrupt as a profile or trace shows it. The text is safe to print. */
export interface Label {
  name: string;
  file?: string;
  line?: number;
}

export interface Routine extends Range {
  label: Label;
  /** Its label's number in a profile, or 0 before it has one. */
  labelNumber: number;
  /** Its start, and the distance from there to its last byte, both signed. V8 keeps these unboxed. */
  first: number;
  extent: number;
}

export const routineOf = (label: Label, start = 0, end = 0): Routine => ({
  start,
  end,
  label,
  labelNumber: 0,
  first: start | 0,
  extent: (end - start - 1) | 0,
});

/** The address may be signed. */
export const within = ({ first, extent }: Routine, address: number): boolean =>
  (address - first) >>> 0 <= extent >>> 0;

/** A profile looks up two addresses for each call, so the last answers are kept. */
const RECENT = 0x4000;
const NO_SYMBOL: Label = { name: '(no symbol)' };

function functionsOf({ debug, symbols }: Image): (Range & { name: string })[] {
  if (debug?.functions().length) return debug.functions();
  const named = symbols.symbols
    .filter(({ global, sized }) => global || sized)
    .sort((a, b) => a.address - b.address);
  return disjoint(
    named.map(({ name, address, end }, i) => ({
      name,
      start: address,
      end: Math.min(end, named.at(i + 1)?.address ?? end),
    })),
  );
}

export function routineFinder(image: Image | undefined): (address: number) => Routine {
  const all: Routine[] = [];
  const fillTo = (end: number): void => {
    const start = all.at(-1)?.end ?? 0;
    if (end > start) all.push(routineOf(NO_SYMBOL, start, end));
  };
  for (const { name, start, end } of image ? functionsOf(image) : []) {
    const row = image?.debug?.firstLineAt(start);
    const place = row?.line && { file: printable(row.file, MAX_PATH_LENGTH), line: row.line };
    fillTo(start);
    all.push(routineOf(name ? { name: printable(name), ...place } : NO_SYMBOL, start, end));
  }
  fillTo(2 ** 32);
  const recent = new Array<Routine>(RECENT).fill(all[0]);
  return (address) => {
    const slot = (address >>> 2) & (RECENT - 1);
    const known = recent[slot];
    if (within(known, address)) return known;
    return (recent[slot] = rangeAt(all, address >>> 0) ?? all[0]);
  };
}
