/** The pipeline as translation knows it: everything but the values of results. */
import type { Bundle } from '../../cpu/bundle.js';
import { CONTROL, TSR } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { copyOf, type Loop } from '../../cpu/loop-buffer.js';
import { TARGET, type InFlight } from '../../cpu/pipeline.js';
import type { Home } from './homes.js';

export interface Pending extends Omit<InFlight, 'value'> {
  /** It was predicated, and a flag says whether it is really on its way. */
  maybe: boolean;
  /** Its value, if that is known: a branch's target, say. */
  constant: number | undefined;
}

export interface State {
  pc: number;
  idle: number;
  branchShadow: number;
  freshA: number;
  freshB: number;
  /** Translated code never writes AMR, so it can be compiled for one value. */
  amr: number;
  /** In the order in which they will land. */
  pending: Pending[];
  loop: Loop | undefined;
  body: (Bundle | undefined)[];
}

export const NO_BODY: State['body'] = [];

export function stalls(state: State, { readsA, readsB }: Bundle): boolean {
  return ((readsA & state.freshA) | (readsB & state.freshB)) !== 0;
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
  if (loop) key += JSON.stringify(loop) + body.map((bundle) => bundle?.serial).join();
  return key;
}

/** Whether neither has a loop, and both have the same key. */
export function isSamePlainState(a: State, b: State): boolean {
  if (a.loop || b.loop || a.pc !== b.pc || a.idle !== b.idle || a.amr !== b.amr) return false;
  if (a.branchShadow !== b.branchShadow || a.freshA !== b.freshA || a.freshB !== b.freshB)
    return false;
  return (
    a.pending.length === b.pending.length &&
    a.pending.every(({ target, wait, source, maybe, constant }, i) => {
      const other = b.pending[i];
      const same =
        target === other.target && wait === other.wait && (source | 0) === (other.source | 0);
      return same && maybe === other.maybe && constant === other.constant;
    })
  );
}

/** The CPU's state, with its values put into `spill`. The CPU must not be about to stall. */
export function capture({ pipeline, loop: buffer, control }: Cpu, spill: Int32Array): State {
  const { pc, idle, branchShadow } = pipeline;
  const { loop, body } = buffer;
  const pending = pipeline.inFlight.map(({ target, value, wait, source }, i): Pending => {
    spill[2 * i] = value;
    return {
      target,
      wait,
      source,
      maybe: false,
      constant: target >= TARGET.branch ? value : undefined,
    };
  });
  const amr = control.values[CONTROL.AMR];
  return {
    pc,
    idle,
    branchShadow,
    freshA: 0,
    freshB: 0,
    amr,
    pending,
    loop: loop && copyOf(loop),
    body: loop ? [...body] : NO_BODY,
  };
}

/** Puts the CPU into a state, with the values in `spill`. */
export function materialise(
  { pipeline, loop: buffer, control }: Cpu,
  state: State,
  spill: Int32Array,
  homes: Home[],
): void {
  const { loop, body } = state;
  pipeline.pc = state.pc;
  pipeline.idle = state.idle;
  pipeline.branchShadow = state.branchShadow;
  pipeline.setFresh(state.freshA, state.freshB, 0);
  pipeline.clear();
  state.pending.forEach(({ target, wait, source, constant, maybe }, i) => {
    if (!maybe || spill[2 * i + 1] !== 0)
      pipeline.put(target, constant ?? spill[homes[i] ?? 2 * i], wait, source);
  });
  if (!loop && !buffer.active) return;
  buffer.adopt(loop && copyOf(loop), [...body]);
  control.merge(CONTROL.TSR, TSR.SPLX, loop ? -1 : 0);
}
