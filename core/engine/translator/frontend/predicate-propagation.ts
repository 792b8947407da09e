/**
 * Compilers fill a conditional branch's delay slots with work under the branch's own predicate.
 * Forking when the branch issues, instead of when it lands, makes that work unconditional.
 */
import type { Bundle } from '../../../cpu/bundle.js';
import type { Instruction } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import { BRANCH_DELAY } from '../../../cpu/semantics/effects.js';
import type { KnownPredicate } from '../ir/block.js';
import type { State } from '../ir/state.js';

/** The predicate register of a branch that issues now, if instructions in its delay slots use it too. */
export function sharedPredicate(
  state: State,
  bundle: Bundle | undefined,
  fetch: (address: number) => Packet | undefined,
): number | undefined {
  // Overlapping branches would double the paths with each one.
  if (!bundle?.branches || state.branchShadow > 0 || state.loop) return undefined;
  const register = bundle.instructions.find(({ template }) => template.branches)?.predicate
    ?.register;
  if (register === undefined) return undefined;
  let packet = fetch(state.pc);
  for (let cycle = 0; packet && cycle <= BRANCH_DELAY; packet = fetch(packet.next)) {
    const shares = ({ predicate, template }: Instruction): boolean =>
      predicate?.register === register && !template.branches;
    if (packet.bundle?.instructions.some(shares)) return register;
    cycle += 1 + packet.idle;
  }
  return undefined;
}

/** Whether an instruction's predicate holds, if it tests the register that is known. */
export function predicateHolds(
  { predicate }: Instruction,
  knownPredicate?: KnownPredicate,
): boolean | undefined {
  return knownPredicate && predicate?.register === knownPredicate.register
    ? knownPredicate.zero === predicate.negated
    : undefined;
}
