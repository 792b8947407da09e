/**
 * The variables of translated code: the registers, and temporaries for results in flight. A
 * register's number is its `TARGET`. A temporary's is slot x 128 + the target of its result.
 */
import { CONTROL } from '../../../cpu/control-table.js';
import { LOOP_HISTORY } from '../../../cpu/loop-port.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { Word } from '../../../cpu/semantics/word.js';
import type { Pending } from './state.js';

/** Translated code treats the branch trail's write position as one more register. */
export const TRAIL_POSITION = TARGET.branch;

const TARGETS = 128;
/** Stands for the target, in a temporary that holds a predicate's outcome. */
export const FLAG = TARGETS - 1;

/** Temporaries in slots that no result ever gets. */
const RESERVED = [1, 2, 3, 4].map((slot) => slot * TARGETS + FLAG);
/** The iterations that an unchecked loop has planned and has left, and the two halves of the time stamp. */
export const [PLANNED, LEFT, TIME_LOW, TIME_HIGH] = RESERVED;

const CACHED_OTHERS = [TARGET.control + CONTROL.ILC, TARGET.control + LOOP_HISTORY, TRAIL_POSITION];

const words: Word[] = [];

/** A variable as a word. A register gives the same object each time, so that look-ups by it can be cached. */
export const variable = (number: number): Word =>
  number < TARGETS
    ? (words[number] ??= new Word('register', [], number))
    : new Word('register', [], number);
export const controlRegister = (number: number): Word => variable(TARGET.control + number);

export const targetOf = (number: number): number => number % TARGETS;
/** Temporaries that share a slot are never in use together. Registers have slot 0. */
export const slotOf = (number: number): number => Math.floor(number / TARGETS);

/** Most control registers are never kept in a local. */
export const staysInMemory = (number: number): boolean =>
  number >= TARGET.control && number < TARGETS && !CACHED_OTHERS.includes(number);

/** The temporaries with a result in flight, and with the outcome of its predicate. */
export interface Place {
  value: number | undefined;
  flag: number | undefined;
}

/** Where results in flight are as a block begins. */
export function placesOnEntry(pending: Pending[]): Place[] {
  let slot = RESERVED.length;
  return pending.map(({ target, constant, maybe }) => ({
    value: constant === undefined ? ++slot * TARGETS + target : undefined,
    flag: maybe ? ++slot * TARGETS + FLAG : undefined,
  }));
}

export function temporariesOf(places: Place[]): number[] {
  const numbers: number[] = [];
  for (let i = 0; i < places.length; i++) {
    const { value, flag } = places[i];
    if (value !== undefined) numbers.push(value);
    if (flag !== undefined) numbers.push(flag);
  }
  return numbers;
}

/** Hands out the slots that no result in flight is using. */
export class Temporaries {
  private readonly taken: boolean[] = [];
  private slot = RESERVED.length;

  constructor(places: Place[]) {
    for (const number of temporariesOf(places)) this.taken[slotOf(number)] = true;
  }

  take(target: number): number {
    while (this.taken[++this.slot]);
    return this.slot * TARGETS + target;
  }
}
