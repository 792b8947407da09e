/** Writes the code of steps, and the moves of results in flight from one block to the next. */
import { TRAIL_BYTES } from '../../../../cpu/branch-trail.js';
import type { Word } from '../../../../cpu/semantics/word.js';
import type { FlowNode } from '../../ir/control-flow.js';
import type { MemoryWindow } from '../../ir/shared-memory.js';
import { constantOf } from '../../ir/simplify.js';
import type { Access, Statement, Step } from '../../ir/step.js';
import { placesOnEntry, temporariesOf, TRAIL_POSITION, type Place } from '../../ir/variables.js';
import { countConditions } from '../instrumentation.js';
import { OP } from '../wasm.js';
import { AccessWriter } from './access-writer.js';
import type { ValueWriter } from './value-writer.js';

const readsMemory = ({ operation, inputs }: Word): boolean =>
  operation.startsWith('load') || inputs.some(readsMemory);

export class StepWriter {
  readonly accesses: AccessWriter;

  constructor(
    readonly values: ValueWriter,
    window: MemoryWindow | undefined,
  ) {
    this.accesses = new AccessWriter(values, window);
  }

  /**
   * Writes all of a step but its branch. `leave` writes the exit to the interpreter, if the step can
   * need one.
   */
  write(
    step: Step,
    leave?: () => void,
    writeAccess = (access: Access): void => this.accesses.write(access),
  ): void {
    const { values } = this;
    const { code } = values;
    if (leave) code.open(OP.block).open(OP.block);
    const { caches, counters } = values.shared.instruments;
    // A load through the caches cannot be abandoned, so it waits for all that may leave.
    const loads: (Statement & { kind: 'set' })[] = [];
    for (const statement of step.issue) {
      if (statement.kind === 'set' && caches && readsMemory(statement.value)) loads.push(statement);
      else if (statement.kind === 'set') values.assign(statement.to, statement.value);
      else if (statement.kind === 'access') writeAccess(statement.access);
      else values.push(statement.value).brIf(0);
    }
    if (leave) {
      code.br(1).end();
      leave();
      code.end();
    }
    for (const { to, value } of loads) values.assign(to, value);
    if (counters)
      countConditions(code, counters, step.conditional, (register) => values.get(register));
    this.commit(step);
    values.locals.release();
  }

  private commit({ stores, landings }: Step): void {
    const { values } = this;
    const { code, pointers } = values;
    for (const { address, offset, size, value } of stores)
      values.store(address, offset, size, value);
    if (pointers.size > 0) pointers.clear();
    if (values.cached.size > 0) values.cached.clear();
    values.forget();
    for (const { to, value, flag } of landings) {
      if (flag) values.push(flag).open(OP.if);
      values.assign(to, value);
      if (flag) code.end();
      values.forget();
    }
  }

  addToTrail(branch: Step['branch']): void {
    if (!branch) return;
    const { from, to } = branch;
    const { values } = this;
    const { code, shared } = values;
    const position = values.locals.of(TRAIL_POSITION);
    const destination = constantOf(to);
    if (destination === undefined) {
      code.get(position).i32(from).memory(OP.store32, shared.trail).get(position);
      values.push(to).memory(OP.store32, shared.trail + 4);
    } else {
      code.get(position).pair(from, destination).memory(OP.store64, shared.trail);
    }
    code
      .get(position)
      .i32(8)
      .op(OP.add)
      .i32(TRAIL_BYTES - 1)
      .op(OP.and)
      .set(position);
  }

  /**
   * Moves results in flight to where a node expects them. They go by way of the stack, since one may
   * take another's place.
   */
  moveResults(places: Place[], node: FlowNode): void {
    const { code, locals } = this.values;
    const sources = temporariesOf(places);
    const moves = temporariesOf(placesOnEntry(node.state.pending))
      .map((to, i) => [locals.of(sources[i]), locals.of(to)])
      .filter(([from, to]) => from !== to);
    for (const [from] of moves) code.get(from);
    for (const [, to] of moves.reverse()) code.set(to);
  }
}
