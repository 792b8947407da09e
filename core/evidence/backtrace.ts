/** The backtrace of a report, as data and as text. */
import type { Target } from '../debug/target.js';
import { machineFrames } from '../debug/unwinder.js';
import { columns, hex, printable } from '../util/text.js';

export interface BacktraceFrame {
  /** The PC in the innermost frame, and the return address in the others. */
  address: number;
  function?: string;
  file?: string;
  line?: number;
}

const MAX_FRAMES = 64;
export const MAX_PATH_LENGTH = 4096;

function describe({ debug, symbols }: Target, address: number, inside: number): BacktraceFrame {
  const name = debug?.functionAt(inside)?.name;
  const shown = name ? printable(name) : symbols.describe(inside);
  const row = debug?.lineAt(inside);
  return {
    address,
    ...(shown && { function: shown }),
    ...(row?.line && { file: printable(row.file, MAX_PATH_LENGTH), line: row.line }),
  };
}

/** The frames, innermost first. */
export function backtrace(target: Target): BacktraceFrame[] {
  const frames: BacktraceFrame[] = [];
  for (const { pc, inside } of machineFrames(target))
    if (frames.push(describe(target, pc, inside)) === MAX_FRAMES) break;
  return frames;
}

/** The backtrace as text. Empty if it would only repeat the PC. */
export function explainBacktrace(frames: BacktraceFrame[]): string {
  if (frames.length === 1 && !frames[0].file) return '';
  const rows = frames.map(({ address, function: name = '??', file, line }, i) => [
    '',
    '',
    `#${i}`,
    hex(address),
    file === undefined ? name : `${name} at ${file}:${line}`,
  ]);
  const cut = frames.length === MAX_FRAMES ? `the innermost ${MAX_FRAMES}` : 'innermost first';
  return `  backtrace, ${cut}:\n${columns(rows)}`;
}
