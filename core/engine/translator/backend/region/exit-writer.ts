/**
 * Writes all that passes between a region and the runtime: its exits, the loading and storing of
 * registers, and the counter of cycles left and instructions issued (see `calling-convention.ts`).
 */
import type { Point } from '../../ir/block.js';
import { CLOCK, JUMP, JUMP_CACHE_SIZE, jumpSalt } from '../../ir/shared-memory.js';
import type { Pending, State } from '../../ir/state.js';
import { placesOnEntry, TIME_HIGH, TIME_LOW } from '../../ir/variables.js';
import { COUNTER, counterChange, INSTRUCTION_BITS } from '../calling-convention.js';
import { OP, type Code } from '../wasm.js';
import type { ValueWriter } from './value-writer.js';

/**
 * Why a region ends, unless it is by an indirect branch.
 * - `chain`: another region may go on from here.
 * - `interpret`: the next cycle is one for the interpreter.
 * - `wait`: it has come to a busy-wait loop.
 * - `outOfCycles`: too few cycles are left.
 */
export type ExitKind = 'chain' | 'interpret' | 'wait' | 'outOfCycles';

/** Numbers the ways out of translated code. */
export interface Exits {
  numberOf(kind: ExitKind, state: State): number;
  /**
   * The exit for a miss in the jump cache. Its `stateId` numbers the state apart from the PC, and is
   * part of the cache's key.
   */
  indirect(state: State): { exit: number; stateId: number };
}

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

  /** Pushes the counter as it stands at a point. */
  counter(at: Point): Code {
    const code = this.values.code.get(COUNTER);
    const change = this.pendingCounterChange + counterChange(at);
    return change === 0 ? code : code.i64(change).op(OP.add64);
  }

  /** Sets the variables of the time stamp, as it is at a point. */
  setTimeStamp(at: Point): void {
    const { code, locals, shared } = this.values;
    const { byteOffset } = shared.clock;
    for (const [half, variable] of [TIME_LOW, TIME_HIGH].entries()) {
      code.i32(0).memory(OP.load64, byteOffset);
      this.counter(at).i64(INSTRUCTION_BITS).op(OP.shru64).op(OP.sub64);
      code
        .i64(32 * half)
        .op(OP.shru64)
        .op(OP.wrap);
      // The time stamp reads as zero until the program has started it.
      code
        .load(byteOffset + 4 * CLOCK.isCounting)
        .op(OP.mul)
        .set(locals.of(variable));
    }
  }

  /** Stores the cycles left at a point, from which the runtime tells a peripheral the time. */
  storeCyclesLeft(at: Point): void {
    const { code, shared } = this.values;
    code.i32(0);
    this.counter(at).i64(INSTRUCTION_BITS).op(OP.shru64).op(OP.wrap);
    code.memory(OP.store32, shared.resultAddress('cyclesLeftAtRead'));
  }

  leave(kind: ExitKind, at: Point, dirty: ReadonlySet<number>): void {
    this.storeState(at, dirty);
    this.values.code.i32(this.exits.numberOf(kind, at.state));
    this.counter(at).op(OP.return);
  }

  /** Writes an indirect branch, which looks its next exit up in the jump cache. */
  jump(at: Point, dirty: ReadonlySet<number>, destination: number): void {
    const { code, locals, shared } = this.values;
    const [target, entry] = [locals.scratch(), locals.scratch()];
    this.values.get(destination).set(target);
    const { freshA, freshB } = at.state;
    const { exit, stateId } = this.exits.indirect(at.state);
    const field = (index: number): Code =>
      code.get(entry).memory(OP.load32, shared.jumps.byteOffset + 4 * index);
    this.storeState(at, dirty);
    code.get(target).i32(1).op(OP.shru).i32(jumpSalt(stateId)).op(OP.add);
    code.i32(JUMP_CACHE_SIZE - 1).op(OP.and);
    code
      .i32(4 * JUMP.size)
      .op(OP.mul)
      .set(entry);
    field(JUMP.pc).get(target).op(OP.xor);
    field(JUMP.stateId).i32(stateId).op(OP.xor).op(OP.or).open(OP.if);
    code.i32(0).get(target).memory(OP.store32, shared.resultAddress('target')).i32(exit);
    this.counter(at).op(OP.return).end();

    field(JUMP.exit);
    this.counter(at);
    if ((freshA | freshB) !== 0) {
      // The target stalls a cycle if it reads, across sides, a register that has just been written.
      field(JUMP.readsA).i32(freshA).op(OP.and);
      field(JUMP.readsB).i32(freshB).op(OP.and).op(OP.or).i32(0).op(OP.ne);
      code.op(OP.extendUnsigned).i64(INSTRUCTION_BITS).op(OP.shl64).op(OP.sub64);
    }
    code.op(OP.return);
  }
}
