/** Describes stops, findings and disassembled code as text for the user. */
import { peekWord } from '../bus/host-access.js';
import type { TakenBranch } from '../cpu/branch-trail.js';
import { disassemble, type Line } from '../cpu/disassemble.js';
import type { Stop } from '../debug/stop.js';
import type { Target } from '../debug/target.js';
import type { Finding } from '../findings/findings.js';
import { columns, hex } from '../util/text.js';
import { backtrace, explainBacktrace } from './backtrace.js';

/** Why a CPU is held, as a clause that follows its name. */
export const HOLD_DESCRIPTIONS = { reset: 'is held in reset', 'clock-off': 'has no clock' };

/** Up to `count` instructions from an address, ending early where memory does. */
export function codeAt(
  { machine: { bus }, symbols }: Target,
  address: number,
  count: number,
): Line[] {
  const isCode = (at: number): boolean =>
    bus.map.firstGap(at, 2, (region) => 'bank' in region) === undefined;
  const read = (at: number): number => (isCode(at) ? (peekWord(bus, at) ?? 0) : 0);
  const lines: Line[] = [];
  for (const line of disassemble(address, read, (target) => symbols.label(target))) {
    if (lines.length === count || !isCode(line.address)) break;
    lines.push(line);
  }
  return lines;
}

export function listing(target: Target, lines: Line[]): string {
  return columns(
    lines.map(({ address, size, word, parallel, text }) => [
      address === target.pc ? '=>' : '',
      target.symbols.label(address),
      hex(word, 2 * size).slice(2),
      `${parallel ? '||' : '  '} ${text}`,
    ]),
  );
}

const BRANCHES_SHOWN = 8;

function lastBranches({ machine, symbols }: Target): string {
  // A loop gets one line, so that it does not push out what led to it.
  const runs: (TakenBranch & { repeats: boolean })[] = [];
  for (const { from, to } of machine.cpu.trail.save()) {
    const last = runs.at(-1);
    if (last?.from === from && last.to === to) last.repeats = true;
    else runs.push({ from, to, repeats: false });
  }
  const rows = runs
    .slice(-BRANCHES_SHOWN)
    .map(({ from, to, repeats }) => [
      '',
      '',
      symbols.label(from),
      '->',
      symbols.label(to),
      repeats ? 'repeatedly' : '',
    ]);
  return rows.length > 0
    ? `  last branches taken, oldest first:\n${columns(rows)}`
    : '  no branch was taken\n';
}

/** Explains a stop that the program brought on itself. Other stops need no words. */
export function explainStop(target: Target, stop: Stop): string | undefined {
  const place = `${target.symbols.label(stop.pc)}, cycle ${stop.cycles}`;
  switch (stop.reason) {
    case 'fault': {
      if (stop.cause === 'boot') return `fault: ${stop.message}\n`;
      const instruction = codeAt(target, stop.pc, 1).map(
        ({ text, word, size }) => `  instruction: ${text} (${hex(word, 2 * size)})\n`,
      );
      const where = stop.cause === 'finding' ? `  stopped before ${place}\n` : `  at ${place}\n`;
      const calls = explainBacktrace(backtrace(target));
      return `fault: ${stop.message}\n${where}${instruction.join('')}${calls}${lastBranches(target)}`;
    }
    case 'abort':
      // `abort` never returns, so its return address may lie beyond the caller's end.
      return `abort() was called near ${target.symbols.label(stop.caller - 4)}\n`;
    case 'watchpoint': {
      if (!stop.channel) return undefined;
      const verb = { read: 'read', write: 'written', access: 'accessed' }[stop.kind];
      return `${target.symbols.label(stop.address)} was ${verb} by ${stop.channel}, with the CPU at ${place}\n`;
    }
    case 'software-breakpoint':
      return `software breakpoint (SWBP) at ${place}\n`;
    default:
      return undefined;
  }
}

export function explainFinding({ code, message, cycle, pc, symbol }: Finding): string {
  return `finding ${code} at ${hex(pc)}${symbol ? ` <${symbol}>` : ''}, cycle ${cycle}: ${message}\n`;
}
