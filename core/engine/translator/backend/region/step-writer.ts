/** Writes the code of steps, and the moves of results in flight from one block to the next. */
import { TRAIL_BYTES } from '../../../../cpu/branch-trail.js';
import type { Word } from '../../../../cpu/semantics/word.js';
import type { FlowNode } from '../../ir/control-flow.js';
import type { MemoryWindow, SpillSlot } from '../../ir/shared-memory.js';
import { constantOf } from '../../ir/simplify.js';
import type { Access, Step } from '../../ir/step.js';
import { placesOnEntry, slotOf, TRAIL_POSITION, type Place } from '../../ir/variables.js';
import { mergeChecks } from '../../passes/saturation-checks.js';
import type { SpillSlots } from '../../passes/spill-slots.js';
import { OP } from '../wasm.js';
import { AccessWriter } from './access-writer.js';
import type { ValueWriter } from './value-writer.js';

export class StepWriter {
  readonly accesses: AccessWriter;

  constructor(
    readonly values: ValueWriter,
    window: MemoryWindow | undefined,
    private readonly slots: SpillSlots,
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
    reach = (access: Access): void => this.accesses.write(access),
  ): void {
    const { values } = this;
    const { code } = values;
    const overflows: Word[] = [];
    for (const statement of step.issue) {
      const address = this.addressOf(this.slots.of(statement));
      if (address !== undefined) values.loadAliases(address);
    }
    if (leave) code.open(OP.block).open(OP.block);
    for (const statement of step.issue) {
      if (statement.kind === 'set')
        values.assign(statement.to, statement.value, this.addressOf(this.slots.of(statement)));
      else if (statement.kind === 'access') reach(statement.access);
      else if (statement.kind === 'leave') values.push(statement.value).brIf(0);
      else overflows.push(statement.value);
    }
    for (const condition of mergeChecks(overflows, (value) => values.prefersVector(value)))
      values.push(condition).brIf(0);
    if (leave) {
      code.br(1).end();
      leave();
      code.end();
    }
    this.commit(step);
    values.locals.release();
  }

  private commit({ stores, landings }: Step): void {
    const { values } = this;
    const { code, pointers } = values;
    for (const { address, offset, size, value } of stores)
      values.store(address, offset, size, value);
    if (pointers.size > 0) pointers.clear();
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

  private addressOf(slot: SpillSlot): number | undefined {
    return slot === undefined ? undefined : this.values.shared.spill.byteOffset + 4 * slot;
  }

  /** Notes which results in flight are in spill slots as a node begins. */
  begin(node: FlowNode): void {
    const { addresses } = this.values.locals;
    const slots = this.slots.onEntry(node);
    addresses.length = 0;
    placesOnEntry(node.state.pending).forEach(({ value }, i) => {
      if (value !== undefined) addresses[slotOf(value)] = this.addressOf(slots[i]);
    });
  }

  /**
   * Moves results in flight to where a node expects them. They go by way of the stack, since one may
   * take another's place.
   */
  moveResults(places: Place[], node: FlowNode): void {
    const { values } = this;
    const { code, locals } = values;
    const slots = this.slots.onEntry(node);
    const moves: [to: number, address: number | undefined][] = [];
    const move = (from: number | undefined, to: number | undefined, address?: number): void => {
      if (from === undefined || to === undefined) return;
      if (locals.addresses[slotOf(from)] === address && (address !== undefined || from === to))
        return;
      if (address !== undefined) values.loadAliases(address);
      if (address !== undefined) code.i32(address);
      values.get(from);
      moves.push([to, address]);
    };
    placesOnEntry(node.state.pending).forEach(({ value, flag }, i) => {
      move(places[i].value, value, this.addressOf(slots[i]));
      move(places[i].flag, flag);
    });
    for (const [to, address] of moves.reverse()) {
      if (address === undefined) code.set(locals.of(to));
      else code.storeWord(locals.isVector(to));
    }
  }
}
