/** Writes the ways out of a region, and the moves between its locals and the world outside. */
import type { Point } from './block.js';
import { JUMP, JUMP_CACHE_SIZE, jumpSalt } from './exchange.js';
import type { Home } from './homes.js';
import { COUNTER, counterChange, INSTRUCTION_BITS } from './locals.js';
import type { Pending, State } from './state.js';
import type { ValueWriter } from './value-writer.js';
import { placesOnEntry, slotOf, TIME_HIGH, TIME_LOW } from './variables.js';
import { OP, type Code } from './wasm.js';

/** Numbers the ways out of translated code. */
export interface Exits {
  /** Another region may go on from here. */
  chain(state: State): number;
  /** The interpreter has to do the next cycle. */
  interpret(state: State, homes: Home[]): number;
  /** It has come to a loop that waits. */
  wait(state: State, homes: Home[]): number;
  /** Too few cycles are left. */
  spent(state: State, homes: Home[]): number;
  /** An indirect branch missed the jump cache. All that leave the same state behind share a shape. */
  indirect(state: State): { exit: number; shape: number };
}

export class ExitWriter {
  /** What earlier blocks have yet to add to the counter. It is added where paths join. */
  owed = 0;

  constructor(
    private readonly values: ValueWriter,
    private readonly exits: Exits,
  ) {}

  private read(variable: number, address: number): void {
    const { locals } = this.values;
    this.values.read(address, locals.isVector(variable)).set(locals.of(variable));
  }

  private save(variable: number, address: number): void {
    const { code, locals } = this.values;
    code.i32(address);
    this.values.get(variable).storeWord(locals.isVector(variable));
  }

  /** Loads those of the wanted registers that are not valid yet. */
  load(wanted: ReadonlySet<number>, valid?: ReadonlySet<number>): void {
    for (const register of wanted)
      if (!valid?.has(register)) this.read(register, this.values.exchange.addressOf(register));
  }

  flush(dirty: Iterable<number>, mayStayDirty?: ReadonlySet<number>): void {
    for (const register of dirty)
      if (!mayStayDirty?.has(register))
        this.save(register, this.values.exchange.addressOf(register));
  }

  /** Takes over the results in flight as the region begins. */
  enter(pending: Pending[]): void {
    this.values.exchange.eachSpilled(placesOnEntry(pending), (variable, address) =>
      this.read(variable, address),
    );
  }

  /** Pushes the counter as it stands at a point. */
  counter(at: Point): Code {
    const code = this.values.code.get(COUNTER);
    const change = this.owed + counterChange(at);
    return change === 0 ? code : code.i64(change).op(OP.add64);
  }

  /** Sets the variables of the time stamp, as it is at a point. */
  tellTime(at: Point): void {
    const { code, locals, exchange } = this.values;
    const { byteOffset } = exchange.clock;
    for (const [half, variable] of [TIME_LOW, TIME_HIGH].entries()) {
      code.i32(0).memory(OP.load64, byteOffset);
      this.counter(at).i64(INSTRUCTION_BITS).op(OP.shru64).op(OP.sub64);
      code
        .i64(32 * half)
        .op(OP.shru64)
        .op(OP.wrap);
      code
        .load(byteOffset + 8)
        .op(OP.mul)
        .set(locals.of(variable));
    }
  }

  /** Tells a peripheral that is read at a point what time it is. */
  tellCyclesLeft(at: Point): void {
    const { code, exchange } = this.values;
    code.i32(0);
    this.counter(at).i64(INSTRUCTION_BITS).op(OP.shru64).op(OP.wrap);
    code.memory(OP.store32, exchange.result.byteOffset + 12);
  }

  /** JavaScript finds results in their homes, but another region does not. */
  leave(
    kind: 'chain' | 'interpret' | 'wait' | 'spent',
    at: Point,
    dirty: ReadonlySet<number>,
  ): void {
    const { code, locals, exchange } = this.values;
    const addressOf = (variable: number | undefined): number | undefined =>
      variable === undefined || kind === 'chain' ? undefined : locals.addresses[slotOf(variable)];
    this.flush(dirty);
    exchange.eachSpilled(at.places, (variable, address) => {
      if (addressOf(variable) === undefined) this.save(variable, address);
    });
    const homes = at.places.map(({ value }) => {
      const address = addressOf(value);
      return address && (address - exchange.spill.byteOffset) / 4;
    });
    code.i32(this.exits[kind](at.state, homes));
    this.counter(at).op(OP.return);
  }

  /** Finds an indirect branch's continuation in the jump cache. */
  jump(at: Point, dirty: ReadonlySet<number>, destination: number): void {
    const { code, locals, exchange } = this.values;
    const [target, entry] = [locals.scratch(), locals.scratch()];
    this.values.get(destination).set(target);
    const { freshA, freshB } = at.state;
    const { exit, shape } = this.exits.indirect(at.state);
    const field = (index: number): Code =>
      code.get(entry).memory(OP.load32, exchange.jumps.byteOffset + 4 * index);
    this.flush(dirty);
    exchange.eachSpilled(at.places, (variable, address) => this.save(variable, address));
    code.get(target).i32(1).op(OP.shru).i32(jumpSalt(shape)).op(OP.add);
    code.i32(JUMP_CACHE_SIZE - 1).op(OP.and);
    code
      .i32(4 * JUMP.size)
      .op(OP.mul)
      .set(entry);
    field(JUMP.pc).get(target).op(OP.xor);
    field(JUMP.shape).i32(shape).op(OP.xor).op(OP.or).open(OP.if);
    code
      .i32(0)
      .get(target)
      .memory(OP.store32, exchange.result.byteOffset + 8)
      .i32(exit);
    this.counter(at).op(OP.return).end();

    field(JUMP.exit);
    this.counter(at);
    if ((freshA | freshB) !== 0) {
      field(JUMP.readsA).i32(freshA).op(OP.and);
      field(JUMP.readsB).i32(freshB).op(OP.and).op(OP.or).i32(0).op(OP.ne);
      code.op(OP.extendUnsigned).i64(INSTRUCTION_BITS).op(OP.shl64).op(OP.sub64);
    }
    code.op(OP.return);
  }
}
