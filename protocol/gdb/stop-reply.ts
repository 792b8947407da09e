/** Builds the stop replies that tell GDB why and where the target stopped. */
import { GDB_REGISTERS } from '../../core/debug-info/gdb-registers.js';
import type { Stop } from '../../core/debug/stop.js';
import type { Target } from '../../core/debug/target.js';
import type { ClientBreakpoints } from './client-breakpoints.js';
import { wordToHex } from './encoding.js';
import type { Threads } from './threads.js';

export const SIGNAL = { INT: 2, ILL: 4, TRAP: 5, ABRT: 6, SEGV: 11 } as const;
/** The registers sent with each stop, which saves GDB a round trip when it steps. */
const EXPEDITED = ['PC', 'B15', 'A15', 'B3'];
export const HISTORY_START = 'replaylog:begin;';
const WATCH = { write: 'watch', read: 'rwatch', access: 'awatch' };

export const byte = (value: number): string => (value & 0xff).toString(16).padStart(2, '0');

export function signalOf(stop: Stop): number {
  if (stop.reason === 'halt') return SIGNAL.INT;
  if (stop.reason === 'abort') return SIGNAL.ABRT;
  if (stop.reason !== 'fault' || stop.cause === 'finding') return SIGNAL.TRAP;
  return stop.cause === 'bad-access' || stop.cause === 'bad-fetch' ? SIGNAL.SEGV : SIGNAL.ILL;
}

export function signalReply(
  { target, threads }: { target: Target; threads: Threads },
  signal: number,
  detail = '',
): string {
  const registers = EXPEDITED.map(
    (name) => `${byte(GDB_REGISTERS.indexOf(name))}:${wordToHex(target.register(name).peek())};`,
  );
  return `T${byte(signal)}${detail}${registers.join('')}thread:${threads.selectCurrent().toString(16)};`;
}

/**
 * The stop reason, which tells GDB that it caused the stop. Without one GDB reports a SIGTRAP; with
 * `swbreak` at an address where it has no breakpoint, it takes the stop for the end of a step, or
 * resumes.
 */
export function detailOf(
  stop: Stop,
  own: ClientBreakpoints,
  guessedStep: boolean,
  features: Set<string>,
): string {
  if (stop.reason === 'history-start') return HISTORY_START;
  if (stop.reason === 'watchpoint')
    return own.owns(stop.id) ? `${WATCH[stop.kind]}:${stop.address.toString(16)};` : '';
  if (stop.reason !== 'breakpoint' && stop.reason !== 'step') return '';
  const type = stop.reason === 'step' && !guessedStep ? undefined : own.typeAt(stop.pc);
  if (type === undefined && !(guessedStep && stop.reason === 'step')) return '';
  const detail = type === 1 && features.has('hwbreak+') ? 'hwbreak' : 'swbreak';
  return `${detail}:;`;
}
