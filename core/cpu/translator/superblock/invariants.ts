/** What a loop never changes, and is better taken as given than worked with. */
import { partsOf, type Word } from '../../semantics/word.js';
import { Load } from './graph.js';
import { plain } from './guards.js';
import type { Recording } from './recorder.js';

/** A larger word is taken for a pointer. */
const LONGEST_STRIDE = 1 << 16;
/** Each value of a stride needs a superblock, so it has to spare a check for every so many instructions. */
const INSTRUCTIONS_PER_CHECK = 20;

/** Places in the CPU's state. */
export interface Invariants {
  /** Small words that go into addresses. As constants, they let accesses be checked together. */
  strides: number[];
  /** Of these it matters only whether they are zero. */
  predicates: number[];
}

export const NO_INVARIANTS: Invariants = { strides: [], predicates: [] };

export function invariantsOf({ reaches, outputs, predicates }: Recording): Invariants {
  const unchanged = (values: Word[]): Load[] =>
    values
      .filter((value) => value instanceof Load)
      .filter((input) => input.sample !== undefined)
      .filter((input) => (outputs.get(input.index) ?? input).sample === input.sample);
  return {
    strides: unchanged(partsOf(reaches.map(({ base }) => base)))
      .filter(({ sample = 0 }) => Math.abs(sample) < LONGEST_STRIDE)
      .map(({ index }) => index),
    predicates: unchanged(predicates.map((each) => plain([each, true])[0])).map(
      ({ index }) => index,
    ),
  };
}

const checksOf = ({ reaches }: Recording): number =>
  new Set(reaches.map(({ kind, base }) => `${kind}${base.id}`)).size;

export const sparesChecks = (special: Recording, general: Recording): boolean =>
  (checksOf(general) - checksOf(special)) * INSTRUCTIONS_PER_CHECK >= general.instructions;
