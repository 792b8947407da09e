/** Looks up registers, symbols and modules by name, and suggests the nearest to a misspelt one. */
import { distance } from 'fastest-levenshtein';
import type { NamedRegister } from '../core/debug/registers.js';
import type { Target } from '../core/debug/target.js';
import { UserError } from '../core/util/errors.js';
import { printable } from '../core/util/text.js';

/** Only this much of a name is compared, which bounds the work. */
const COMPARED = 64;

/** The candidate that is fewest edits away. Leaving out a prefix such as `PLLC1.` counts as half of one. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const fold = (text: string): string => text.slice(0, COMPARED).toLowerCase();
  const wanted = fold(name);
  let [best, least]: [string | undefined, number] = [undefined, Infinity];
  for (const candidate of candidates) {
    const whole = fold(candidate);
    const last = whole.slice(whole.indexOf('.') + 1);
    const edits = Math.min(distance(wanted, whole), distance(wanted, last) + 0.5);
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}

export class UnknownName extends UserError {
  readonly nearest: string | undefined;

  constructor(what: string, name: string, candidates: Iterable<string>) {
    const best = nearest(name, candidates);
    const hint = best === undefined ? '' : `; the nearest is ${printable(best)}`;
    super('unknown-name', `there is no ${what} named ${printable(name)}${hint}`);
    this.nearest = best;
  }
}

/** The one of `names` that `given` matches, in any letter case. */
export function choose<Name extends string>(
  what: string,
  given: string,
  names: readonly Name[],
): Name {
  const found = names.find((name) => name.toLowerCase() === given.toLowerCase());
  if (found === undefined) throw new UnknownName(what, given, names);
  return found;
}

/** Calls `find`, and adds the nearest name to its error if the name is unknown. */
function suggesting<T>(what: string, name: string, all: () => Iterable<string>, find: () => T): T {
  try {
    return find();
  } catch (error) {
    const unknown = error instanceof UserError && error.code === 'unknown-name';
    throw unknown ? new UnknownName(what, name, all()) : error;
  }
}

export function findRegister(target: Target, name: string): NamedRegister {
  const all = (): string[] => target.registerNames();
  return suggesting('register', name, all, () => target.register(name));
}

export function findAddress({ symbols }: Target, address: number | string): number {
  if (typeof address === 'number') return address;
  const all = (): string[] => symbols.symbols.map(({ name }) => name);
  return suggesting('symbol', address, all, () => symbols.resolve(address));
}

export function findModule(target: Target, module: number | string): number {
  const { psc } = target.machine.blocks;
  if (typeof module === 'number') return psc.moduleNumber(module);
  const all = (): string[] => psc.modules().map(({ name }) => name);
  return suggesting('module', module, all, () => psc.moduleNumber(module));
}
