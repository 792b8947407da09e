/** The effects that an instruction can have: register writes, stores, branches and conditions on them. */
import { partsOf, type Word } from './word.js';

/** Operations on the CPU's own state, carried out at the end of the issue cycle. */
export const SYSTEM_OPERATIONS = ['DINT', 'RINT', 'IDLE', 'SWE', 'SWENR', 'IRP', 'NRP'] as const;
export type SystemOperation = (typeof SYSTEM_OPERATIONS)[number];

export type StoreOperation = 'store8' | 'store16' | 'store32' | 'storeUnaligned32';

/**
 * What an instruction does. Every word is evaluated in the issue cycle, from the registers as
 * they were when it began; `delay` counts the delay slots until the result lands.
 */
export type Effect =
  | { kind: 'write'; registerParameter: number; value: Word; delay: number }
  | { kind: 'writeControl'; number: number; value: Word; delay: number }
  | { kind: 'saturate'; unitBit: Word; delay: number }
  | { kind: 'store'; operation: StoreOperation; address: Word; value: Word }
  | { kind: 'branch'; target: Word }
  | { kind: 'system'; operation: SystemOperation }
  | { kind: 'when'; condition: Word; then: Effect[]; otherwise: Effect[] };

export const BRANCH_DELAY = 5;
export const LOAD_DELAY = 4;

export function when(condition: Word, then: Effect[], otherwise: Effect[] = []): Effect[] {
  return [{ kind: 'when', condition, then, otherwise }];
}

export function branch(target: Word): Effect[] {
  return [{ kind: 'branch', target }];
}

export function system(operation: SystemOperation): Effect[] {
  return [{ kind: 'system', operation }];
}

/** Every effect that may happen, whatever the conditions. */
export function flatten(effects: readonly Effect[]): Effect[] {
  return effects.flatMap((effect) =>
    effect.kind === 'when' ? flatten([...effect.then, ...effect.otherwise]) : [effect],
  );
}

function wordsOf(effect: Effect): Word[] {
  switch (effect.kind) {
    case 'when':
      return [effect.condition, ...[...effect.then, ...effect.otherwise].flatMap(wordsOf)];
    case 'store':
      return [effect.address, effect.value];
    case 'saturate':
      return [effect.unitBit];
    case 'branch':
      return [effect.target];
    case 'system':
      return [];
    default:
      return [effect.value];
  }
}

/** Every word that reads a general register, whatever the conditions. */
export function registersRead(effects: readonly Effect[]): Word[] {
  return partsOf(effects.flatMap(wordsOf)).filter(({ operation }) => operation === 'register');
}
