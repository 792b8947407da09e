/** Reads the text of an LCOV file, as geninfo(1) describes it, and refuses anything else. */
import { linesOf } from '../image/text/lines.js';
import { Malformed } from '../util/byte-reader.js';
import { printable } from '../util/text.js';

/** Counts are 64-bit in other tools, and stay exact here. A branch that was not reached has none. */
export type LcovEntry =
  | { kind: 'function'; name: string; line: number }
  | { kind: 'calls'; name: string; count: bigint }
  | { kind: 'line'; line: number; count: bigint; checksum: string | undefined }
  | { kind: 'branch'; line: number; block: number; branch: number; count: bigint | undefined };

/** An entry, with the path of its source file and the number of its own line in the LCOV file. */
export type PlacedEntry = LcovEntry & { source: string; at: number };

interface Format {
  form: string;
  pattern: RegExp;
  entry?(fields: string[]): LcovEntry;
}

/** Totals are worked out afresh, so only their form matters. */
const TOTAL: Format = { form: 'TOTAL', pattern: /^\d+$/ };

/** What may stand between `SF` and `end_of_record`, by its tag. */
const FORMATS = new Map<string, Format>(
  Object.entries({
    FN: {
      form: 'LINE,NAME',
      // lcov 2 puts the function's last line before its name.
      pattern: /^(\d{1,10}),(?:\d+,)?(.+)$/,
      entry: ([line, name]) => ({ kind: 'function', name, line: Number(line) }),
    },
    FNDA: {
      form: 'COUNT,NAME',
      pattern: /^(\d{1,30}),(.+)$/,
      entry: ([count, name]) => ({ kind: 'calls', name, count: BigInt(count) }),
    },
    DA: {
      form: 'LINE,COUNT',
      pattern: /^(\d{1,10}),(\d{1,30})(?:,([^,\s]+))?$/,
      entry: ([line, count, checksum]) => ({
        kind: 'line',
        line: Number(line),
        count: BigInt(count),
        checksum,
      }),
    },
    BRDA: {
      form: 'LINE,BLOCK,BRANCH,COUNT',
      pattern: /^(\d{1,10}),(\d{1,10}),(\d{1,10}),(\d{1,30}|-)$/,
      entry: ([line, block, branch, count]) => ({
        kind: 'branch',
        line: Number(line),
        block: Number(block),
        branch: Number(branch),
        count: count === '-' ? undefined : BigInt(count),
      }),
    },
    FNF: TOTAL,
    FNH: TOTAL,
    LF: TOTAL,
    LH: TOTAL,
    BRF: TOTAL,
    BRH: TOTAL,
  } satisfies Record<string, Format>),
);

const MAX_LINE_LENGTH = 65_536;
const QUOTED_LENGTH = 60;

export const badLine = (number: number, problem: string): Malformed =>
  new Malformed(`line ${number}: ${problem}`);

/** The part of a file from `SF` to `end_of_record`. */
interface Section {
  source: string;
  start: number;
  declared: Set<string>;
  /** Where each function's calls are counted. */
  counted: Map<string, number>;
}

function checkFunctions({ declared, counted }: Section): void {
  for (const [name, at] of counted)
    if (!declared.has(name)) throw badLine(at, `${printable(name)} has an FNDA line but no FN`);
}

/** Throws `Malformed`. `lossy` says that U+FFFD stands for bytes that could not be decoded. */
export function* readLcov(text: string, lossy = false): Generator<PlacedEntry> {
  let section: Section | undefined;
  let sections = 0;
  for (const [at, content] of linesOf(text)) {
    const unexpected = (wanted: string): Malformed =>
      badLine(at, `expected ${wanted}, but found "${printable(content, QUOTED_LENGTH)}"`);
    if (/[^\P{Cc}\t]/u.test(content)) throw unexpected('the text of an LCOV file');
    if (content.length > MAX_LINE_LENGTH) throw unexpected(`at most ${MAX_LINE_LENGTH} characters`);
    if (content.startsWith('#')) continue;
    const colon = content.indexOf(':');
    const [tag, value] = [content.slice(0, Math.max(0, colon)), content.slice(colon + 1)];
    if (!section && tag === 'TN') continue;
    if (lossy && content.includes('\ufffd'))
      throw badLine(at, 'it is neither UTF-8 nor UTF-16: save the file as one of them');
    if (!section) {
      if (tag !== 'SF' || value === '') throw unexpected("LCOV's TN:NAME or SF:PATH");
      section = { source: value, start: at, declared: new Set(), counted: new Map() };
      sections++;
    } else if (content === 'end_of_record') {
      checkFunctions(section);
      section = undefined;
    } else {
      const format = FORMATS.get(tag);
      if (!format) throw unexpected('FN, FNDA, DA, BRDA, a total or end_of_record');
      const fields = format.pattern.exec(value);
      if (!fields) throw unexpected(`${tag}:${format.form}`);
      const entry = format.entry?.(fields.slice(1));
      if (entry?.kind === 'function') section.declared.add(entry.name);
      if (entry?.kind === 'calls') section.counted.set(entry.name, at);
      if (entry) yield Object.assign(entry, { source: section.source, at });
    }
  }
  if (section)
    throw badLine(section.start, 'this record has no end_of_record: the file is cut short');
  if (sections === 0) throw new Malformed('has no LCOV records');
}
