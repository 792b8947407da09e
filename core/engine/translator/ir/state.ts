/**
 * A pipeline state: all that translation knows of the CPU at a cycle. It has the PC, the loop
 * buffer and which results are in flight, but not their values.
 */
import type { Bundle } from '../../../cpu/bundle.js';
import { copyOf, isSameLoop, type Loop } from '../../../cpu/loop.js';
import type { InFlight } from '../../../cpu/pipeline.js';
import { emptyList } from '../../../util/list.js';

export interface Pending extends Omit<InFlight, 'value'> {
  /** The instruction was predicated, so a flag says whether its result is really on its way. */
  maybe: boolean;
  /** The result's value, if translation knows it: a branch's target, say. */
  constant: number | undefined;
}

export interface State {
  pc: number;
  /** The NOP cycles to pass before the packet at the PC issues. */
  idle: number;
  /** The cycles left in the delay slots of the last branch, taken or not. */
  branchShadow: number;
  /** Masks of the registers that the last cycle wrote, which may stall this one. */
  freshA: number;
  freshB: number;
  /** Translated code never writes AMR, so it can be compiled for one value. */
  amr: number;
  /** The results in flight, in the order in which they will land. */
  pending: Pending[];
  loop: Loop | undefined;
  body: (Bundle | undefined)[];
}

export const NOTHING_PENDING = emptyList<Pending>();
export const NO_BODY: State['body'] = [];

export function stalls(state: State, { readsA, readsB }: Bundle): boolean {
  return ((readsA & state.freshA) | (readsB & state.freshB)) !== 0;
}

/** Whether nothing is under way, as is usual where a call or a return lands. */
export const isSettled = ({ idle, branchShadow, pending, loop }: State): boolean =>
  idle === 0 && branchShadow === 0 && pending.length === 0 && loop === undefined;

export function movedTo(
  { idle, branchShadow, freshA, freshB, amr, pending, loop, body }: State,
  pc: number,
): State {
  return { pc, idle, branchShadow, freshA, freshB, amr, pending, loop, body };
}

/** The state at a branch's target, once any stall there has passed. */
export function arrivedAt(state: State, pc: number): State {
  const moved = movedTo(state, pc);
  moved.freshA = moved.freshB = 0;
  return moved;
}

export function settledAt(pc: number, amr: number): State {
  return {
    pc,
    idle: 0,
    branchShadow: 0,
    freshA: 0,
    freshB: 0,
    amr,
    pending: NOTHING_PENDING,
    loop: undefined,
    body: NO_BODY,
  };
}

/** Equal for states that can share their translation. */
export function keyOf({
  pc,
  idle,
  branchShadow,
  freshA,
  freshB,
  amr,
  pending,
  loop,
  body,
}: State): string {
  let key = `${pc} ${idle} ${branchShadow} ${freshA} ${freshB} ${amr}`;
  for (const { target, wait, source, maybe, constant } of pending) {
    key += `|${target} ${wait} ${source | 0}${maybe ? '?' : ' '}${constant ?? ''}`;
  }
  if (loop) key += JSON.stringify(copyOf(loop)) + body.map((bundle) => bundle?.serial).join();
  return key;
}

/** A quicker test than comparing keys. */
export function isSameState(a: State, b: State): boolean {
  if (a.pc !== b.pc || a.idle !== b.idle || a.amr !== b.amr || a.branchShadow !== b.branchShadow)
    return false;
  if (a.freshA !== b.freshA || a.freshB !== b.freshB || a.pending.length !== b.pending.length)
    return false;
  if (a.loop && b.loop ? !isSameLoop(a.loop, b.loop) : a.loop !== b.loop) return false;
  return (
    a.body.length === b.body.length &&
    a.body.every((bundle, i) => bundle === b.body[i]) &&
    a.pending.every(({ target, wait, source, maybe, constant }, i) => {
      const other = b.pending[i];
      const same =
        target === other.target && wait === other.wait && (source | 0) === (other.source | 0);
      return same && maybe === other.maybe && constant === other.constant;
    })
  );
}
