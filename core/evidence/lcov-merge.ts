/** Adds up the counts of LCOV files as `lcov -a` does, and writes them as one file. */
import { printable } from '../util/text.js';
import { badLine, type PlacedEntry } from './lcov-reader.js';

/** Bounds on all that is kept, however many files are added. */
const MAX_COUNTS = 2_000_000;
const MAX_NAME_BYTES = 64 * 2 ** 20;
/** A function's calls may be counted before its line is given. */
const UNKNOWN_LINE = -1;

interface Counted {
  line: number;
  count: bigint | undefined;
}

interface Source {
  functions: Map<string, Counted>;
  lines: Map<number, Counted & { checksum?: string }>;
  branches: Map<string, Counted & { block: number; branch: number }>;
}

export type Totals = Record<keyof Source, { found: number; hit: number }>;

const hits = (all: Map<unknown, Counted>): number =>
  [...all.values()].filter(({ count }) => count).length;

const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);

function* record(path: string, { functions, lines, branches }: Source): Generator<string> {
  yield `TN:\nSF:${path}\n`;
  const named = [...functions].sort(([x, a], [y, b]) => a.line - b.line || compareText(x, y));
  for (const [name, { line }] of named) yield `FN:${line},${name}\n`;
  for (const [name, { count = 0 }] of named) yield `FNDA:${count},${name}\n`;
  yield `FNF:${functions.size}\nFNH:${hits(functions)}\n`;
  const ordered = [...branches.values()].sort(
    (a, b) => a.line - b.line || a.block - b.block || a.branch - b.branch,
  );
  for (const { line, block, branch, count = '-' } of ordered)
    yield `BRDA:${line},${block},${branch},${count}\n`;
  if (branches.size > 0) yield `BRF:${branches.size}\nBRH:${hits(branches)}\n`;
  for (const { line, count } of [...lines.values()].sort((a, b) => a.line - b.line))
    yield `DA:${line},${count}\n`;
  yield `LF:${lines.size}\nLH:${hits(lines)}\nend_of_record\n`;
}

export class MergedCoverage {
  /** The source files in which a function starts on different lines. The first line is kept. */
  readonly mismatched = new Set<string>();
  private readonly sources = new Map<string, Source>();
  private counts = 0;
  private nameBytes = 0;

  /** Throws `Malformed` if the entry does not fit those before it. */
  add(entry: PlacedEntry): void {
    const source = this.ensure(this.sources, entry.source, (): Source => {
      return { functions: new Map(), lines: new Map(), branches: new Map() };
    });
    const counted = this.counterOf(source, entry);
    if ('count' in entry && entry.count !== undefined)
      counted.count = (counted.count ?? 0n) + entry.count;
    if (this.counts > MAX_COUNTS)
      throw badLine(entry.at, `the merged file would have more than ${MAX_COUNTS} counts`);
    if (this.nameBytes > MAX_NAME_BYTES)
      throw badLine(entry.at, `the merged names would exceed ${MAX_NAME_BYTES >> 20} MB`);
  }

  private counterOf({ functions, lines, branches }: Source, entry: PlacedEntry): Counted {
    const count = undefined;
    if (entry.kind === 'branch') {
      const { line, block, branch } = entry;
      return this.ensure(branches, `${line},${block},${branch}`, () => ({
        line,
        block,
        branch,
        count,
      }));
    }
    if (entry.kind === 'line') {
      const { line, checksum } = entry;
      const known = this.ensure(lines, line, () => ({ line, count }));
      if (checksum !== undefined && (known.checksum ??= this.keep(checksum)) !== checksum)
        throw badLine(
          entry.at,
          `the checksum is that of another version of ${printable(entry.source)}`,
        );
      return known;
    }
    const known = this.ensure(functions, entry.name, () => ({ line: UNKNOWN_LINE, count }));
    if (entry.kind === 'calls') return known;
    if (known.line === UNKNOWN_LINE) known.line = entry.line;
    else if (known.line !== entry.line) this.mismatched.add(entry.source);
    return known;
  }

  private ensure<Key, Value>(map: Map<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
    let value = map.get(key);
    if (value === undefined) {
      map.set(typeof key === 'string' ? this.keep(key) : key, (value = make()));
      this.counts++;
    }
    return value;
  }

  /** A copy, since V8 would keep the whole file in memory for a part of it. */
  private keep<Text extends string>(text: Text): Text {
    this.nameBytes += text.length;
    return structuredClone(text);
  }

  /** As in lcov, a source file with no lines is left out. */
  private get listed(): [string, Source][] {
    return [...this.sources]
      .filter(([, { lines }]) => lines.size > 0)
      .sort(([a], [b]) => compareText(a, b));
  }

  get totals(): Totals {
    const { listed } = this;
    const total = (kind: keyof Totals): Totals['lines'] => ({
      found: listed.reduce((sum, [, source]) => sum + source[kind].size, 0),
      hit: listed.reduce((sum, [, source]) => sum + hits(source[kind]), 0),
    });
    return { lines: total('lines'), functions: total('functions'), branches: total('branches') };
  }

  *lcov(): Generator<string> {
    for (const [path, source] of this.listed) yield* record(path, source);
  }
}
