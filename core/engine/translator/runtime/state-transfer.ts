/** Moves the pipeline's state between the CPU and translated code, as a run begins and ends. */

import { CONTROL, TSR } from '../../../cpu/control-table.js';
import type { Cpu } from '../../../cpu/cpu.js';
import { copyOf } from '../../../cpu/loop.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { NO_BODY, NOTHING_PENDING, type Pending, type State, type Stored } from '../ir/state.js';

/** The CPU's state, with its values put into `spill`. The CPU must not be about to stall. */
export function captureState({ pipeline, loop: buffer, control }: Cpu, spill: Int32Array): State {
  const { pc, idle, branchShadow } = pipeline;
  const { loop, body } = buffer;
  const pending = pipeline.empty
    ? NOTHING_PENDING
    : pipeline.inFlight.map(({ target, value, wait, source }, i): Pending => {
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

/** Moves results in flight from where baseline code has left them to their places in `spill`. */
export function collectResults(stored: Stored[], view: DataView, spill: Int32Array): void {
  if (stored.length === 0) return;
  const words = stored.flatMap(({ valueAt, flagAt, negated }) => [
    view.getInt32(valueAt, true),
    Number((view.getInt32(flagAt, true) === 0) === negated),
  ]);
  spill.set(words);
}

/** Puts the CPU into a state, with the values of its results from `spill`. */
export function restoreState(
  { pipeline, loop: buffer, control }: Cpu,
  state: State,
  spill: Int32Array,
): void {
  const { loop, body } = state;
  pipeline.pc = state.pc;
  pipeline.idle = state.idle;
  pipeline.branchShadow = state.branchShadow;
  pipeline.setFresh(state.freshA, state.freshB, 0);
  pipeline.clear();
  for (let i = 0; i < state.pending.length; i++) {
    const { target, wait, source, constant, maybe } = state.pending[i];
    if (!maybe || spill[2 * i + 1] !== 0)
      pipeline.put(target, constant ?? spill[2 * i], wait, source);
  }
  if (!loop && !buffer.active) return;
  buffer.adopt(loop && copyOf(loop), [...body]);
  control.merge(CONTROL.TSR, TSR.SPLX, loop ? -1 : 0);
}
