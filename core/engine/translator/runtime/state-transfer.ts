/** Moves the pipeline's state between the CPU and translated code, as a run begins and ends. */

import { CONTROL, TSR } from '../../../cpu/control-table.js';
import type { Cpu } from '../../../cpu/cpu.js';
import { copyOf, type Loop } from '../../../cpu/loop.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { emptyList } from '../../../util/list.js';
import { NO_BODY, NOTHING_PENDING, type Pending, type State } from '../ir/state.js';

/** The CPU's state, with its values put into `spill`. The CPU must not be about to stall. */
export function captureState({ pipeline, loop: buffer, control }: Cpu, spill: Int32Array): State {
  const { pc, idle, branchShadow } = pipeline;
  const { loop, body } = buffer;
  const pending = pipeline.empty ? NOTHING_PENDING : emptyList<Pending>();
  if (pending !== NOTHING_PENDING)
    for (const { target, value, wait, source } of pipeline.inFlight) {
      const constant = target >= TARGET.branch ? value : undefined;
      spill[2 * pending.length] = value;
      pending.push({ target, wait, source, maybe: false, constant });
    }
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

/** Puts the CPU into a state, with the values of its results from `spill`. */
export function restoreState(cpu: Cpu, state: State, spill: Int32Array): void {
  const { pipeline } = cpu;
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
  restoreLoop(cpu, state.loop, state.body);
}

export function restoreLoop({ loop: buffer, control }: Cpu, loop?: Loop, body = NO_BODY): void {
  if (!loop && !buffer.active) return;
  buffer.adopt(loop && copyOf(loop), [...body]);
  control.merge(CONTROL.TSR, TSR.SPLX, loop ? -1 : 0);
}
