/**
 * Writes one source file's counts as LCOV. To `genhtml` 2, a function has the lines from its own up
 * to the next function's, and it refuses a file where the function ran and none of them did, or the
 * other way round.
 */
import { printable } from '../util/text.js';
import { MAX_PATH_LENGTH } from './backtrace.js';

export interface SourceFunction {
  line: number;
  /** Absent if the function exists only inlined in others. */
  calls: number | undefined;
  inlined: boolean;
}

export interface BranchCounts {
  taken: number;
  notTaken: number;
}

interface ListedFunction {
  name: string;
  line: number;
  calls: number;
}

type NamedFunction = SourceFunction & { name: string };

/** The functions that start on each line. A macro can define several. */
function byLine(functions: Map<string, SourceFunction>): Map<number, NamedFunction[]> {
  const groups = new Map<number, NamedFunction[]>();
  for (const [name, each] of functions) {
    const group = groups.get(each.line) ?? [];
    group.push({ name, ...each });
    groups.set(each.line, group);
  }
  return groups;
}

/** The functions to list, in order, with counts that agree with those of their lines. */
function reconciled(
  lines: Map<number, number>,
  functions: Map<string, SourceFunction>,
): ListedFunction[] {
  const groups = byLine(functions);
  const listed: ListedFunction[][] = [];
  // The count of the first line that ran, from here to the next listed function.
  let firstRuns: number | undefined;
  for (const line of [...new Set([...lines.keys(), ...groups.keys()])].sort((a, b) => b - a)) {
    firstRuns = lines.get(line) || (firstRuns ?? lines.get(line));
    const group = (groups.get(line) ?? [])
      // Nothing shows whether a function ran if it has neither an entry nor a line.
      .filter(({ calls }) => calls !== undefined || firstRuns !== undefined)
      .map(({ name, calls = 0, inlined }) => {
        return { name, line, calls: inlined && calls === 0 ? (firstRuns ?? 0) : calls };
      });
    // A function with no calls but lines that ran is left out: the lines are not its own, or it was
    // entered in the middle.
    if (group.every(({ calls }) => calls === 0) && (firstRuns || group.length === 0)) continue;
    listed.push(group);
    firstRuns = undefined;
  }
  return listed.reverse().flat();
}

export function lcovRecord(
  path: string,
  counts: Map<number, number>,
  defined: Map<string, SourceFunction>,
  branches = new Map<number, BranchCounts[]>(),
): string {
  const functions = reconciled(counts, defined);
  const withHeadings = new Map(counts);
  // Optimised code has no instruction on a function's heading. As in gcov, that line then counts
  // the calls.
  for (const { line, calls } of functions) withHeadings.set(line, withHeadings.get(line) || calls);
  const lines = [...withHeadings].sort(([a], [b]) => a - b);
  if (lines.length === 0) return '';
  // As in gcov, a branch on a line that never ran has no count.
  const outcomes = lines.flatMap(([line, runs]) =>
    (branches.get(line) ?? []).flatMap(({ taken, notTaken }, block) =>
      [taken, notTaken].map((times, way) => ({ line, block, way, times: runs > 0 ? times : '-' })),
    ),
  );
  return [
    'TN:',
    `SF:${printable(path, MAX_PATH_LENGTH)}`,
    ...functions.map(({ name, line }) => `FN:${line},${name}`),
    ...functions.map(({ name, calls }) => `FNDA:${calls},${name}`),
    `FNF:${functions.length}`,
    `FNH:${functions.filter(({ calls }) => calls > 0).length}`,
    ...outcomes.map(({ line, block, way, times }) => `BRDA:${line},${block},${way},${times}`),
    `BRF:${outcomes.length}`,
    `BRH:${outcomes.filter(({ times }) => Number(times) > 0).length}`,
    ...lines.map(([number, runs]) => `DA:${number},${runs}`),
    `LF:${lines.length}`,
    `LH:${lines.filter(([, runs]) => runs > 0).length}`,
    'end_of_record\n',
  ].join('\n');
}
