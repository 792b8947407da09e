/**
 * Writes all that passes between a region and the runtime: its exits, the loading and storing of
 * registers, and the counter of cycles left and instructions issued (see `calling-convention.ts`).
 */
import type { Point } from '../../ir/block.js';
import type { Pending } from '../../ir/state.js';
import { placesOnEntry, TIME_HIGH, TIME_LOW } from '../../ir/variables.js';
import { chainTo, counterChange, pushCounter } from '../calling-convention.js';
import type { ExitKind, Exits } from '../exits.js';
import { writeIndirectBranch } from '../indirect-branch.js';
import { pushTimeStamp, storeCyclesLeft } from '../time.js';
import { OP, type Code } from '../wasm.js';
import type { ValueWriter } from './value-writer.js';

export class ExitWriter {
  /** The change to the counter that earlier blocks have deferred. It is applied where paths join. */
  pendingCounterChange = 0;

  constructor(
    private readonly values: ValueWriter,
    private readonly exits: Exits,
  ) {}

  private loadVariable(variable: number, address: number): void {
    const { code, locals } = this.values;
    code.load(address).set(locals.of(variable));
  }

  private storeVariable(variable: number, address: number): void {
    this.values.code.i32(address);
    this.values.get(variable).memory(OP.store32);
  }

  /** Writes all that is in locals back to memory. */
  private storeState({ places }: Point, dirty: ReadonlySet<number>): void {
    this.flush(dirty);
    this.values.shared.eachSpilled(places, (variable, address) =>
      this.storeVariable(variable, address),
    );
  }

  /** Loads those of the wanted registers that are not valid yet. */
  load(wanted: ReadonlySet<number>, valid?: ReadonlySet<number>): void {
    for (const register of wanted)
      if (!valid?.has(register))
        this.loadVariable(register, this.values.shared.addressOf(register));
  }

  /** Stores the dirty registers, except those that may stay so. */
  flush(dirty: Iterable<number>, mayStayDirty?: ReadonlySet<number>): void {
    for (const register of dirty)
      if (!mayStayDirty?.has(register))
        this.storeVariable(register, this.values.shared.addressOf(register));
  }

  /** Takes over the results in flight as the region begins. */
  enter(pending: Pending[]): void {
    this.values.shared.eachSpilled(placesOnEntry(pending), (variable, address) =>
      this.loadVariable(variable, address),
    );
  }

  /** The change that the counter lacks at a point. */
  changeAt(at: Point): number {
    return this.pendingCounterChange + counterChange(at);
  }

  /** Pushes the counter as it stands at a point. */
  counter(at: Point): Code {
    return pushCounter(this.values.code, this.changeAt(at));
  }

  /** Sets the variables of the time stamp, as it is at a point. */
  setTimeStamp(at: Point): void {
    const { code, locals, shared } = this.values;
    for (const [half, variable] of [TIME_LOW, TIME_HIGH].entries())
      pushTimeStamp(code, shared, half, this.changeAt(at)).set(locals.of(variable));
  }

  storeCyclesLeft(at: Point): void {
    storeCyclesLeft(this.values.code, this.values.shared, this.changeAt(at));
  }

  leave(kind: ExitKind, at: Point, dirty: ReadonlySet<number>): void {
    const { code } = this.values;
    const exit = this.exits.numberOf(kind, at.state);
    this.storeState(at, dirty);
    if (kind === 'chain') chainTo(this.counter(at), exit, this.exits.slotOf(exit));
    else pushCounter(code.i32(exit), this.changeAt(at)).op(OP.return);
  }

  jump(at: Point, dirty: ReadonlySet<number>, destination: number): void {
    const { code, locals, shared } = this.values;
    const { state } = at;
    const [target, scratch] = [locals.scratch(), locals.scratch()];
    this.values.get(destination).set(target);
    this.storeState(at, dirty);
    const branch = {
      ...this.exits.indirect(state),
      state,
      counterChange: this.changeAt(at),
      target,
      scratch,
    };
    writeIndirectBranch(code, shared, branch);
    code.op(OP.return);
  }
}
