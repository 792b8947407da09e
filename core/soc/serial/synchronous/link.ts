/** The interface between a serial port and the part at the other end of its pins. */
import type { Problem } from '../../../chip/set-up-check.js';
import type { Clock } from '../../../time/clock.js';
import { AUDIO_CLOCK, AUDIO_PINS } from './rules.js';

/** A frame sync, in ticks of its bit clock. It rises at `origin` and every `period` after. */
export interface Sync {
  origin: number;
  period: number;
  /** How many ticks the sync stays high. */
  high: number;
}

/** The same sync, active low. */
export const inverted = ({ origin, period, high }: Sync): Sync => ({
  origin: origin + high,
  period,
  high: period - high,
});

/** The first tick, from `tick` on, of those that are `origin` plus some periods. */
export const nextMultiple = (origin: number, period: number, tick: number): number =>
  origin + Math.ceil((tick - origin) / period) * period;

/** The port's side of a link. The clock that it drives must not depend on one from outside. */
export interface SerialPort {
  readonly drivenClock: Clock | undefined;
  readonly drivenSync: Sync | undefined;
  /** Follows a change to its link. */
  retime(): void;
}

/** The board's side of a link. Data is placed by the ticks of the clock on the pins. */
export interface SerialLink {
  clock(): Clock | undefined;
  sync(): Sync | undefined;
  /** Why the port's pins do not reach the part that is meant for them. */
  whyDisconnected(): string | undefined;
  /** Why the part at the other end gives no clock or no sync. */
  whyNoSignal(): string;
  send(tick: number, word: number, bits: number): void;
  receive(tick: number, bits: number): number;
  /** The firmware has read a word that came in. */
  wordRead(): void;
  /** The port's set-up has changed. */
  changed(): void;
}

/** Explains why a section waits for a signal. If the section should make it, `own` says how. */
export function linkProblem(
  section: string,
  link: SerialLink,
  { signal, own }: { signal: string; own: string | undefined },
): Problem {
  const waits = `${section} is started, but moves no word, since`;
  const broken = link.whyDisconnected();
  if (own) return [AUDIO_CLOCK, `${waits} it makes no ${signal}: ${own}`];
  if (broken) return [AUDIO_PINS, `${waits} ${broken}`];
  return [AUDIO_CLOCK, `${waits} no ${signal} comes in: ${link.whyNoSignal()}`];
}
