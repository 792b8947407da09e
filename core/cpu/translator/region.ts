/** Writes a region's blocks as one WebAssembly function. */
import type { Window } from './access-writer.js';
import type { Point } from './block.js';
import { JUMP, JUMP_CACHE_SIZE, jumpSalt, type Exchange } from './exchange.js';
import type { Node } from './explore.js';
import { analyse, longestRuns, lookUp, type Flow } from './flow.js';
import { onlyPath } from './forecast.js';
import { COUNTER, counterChange, INSTRUCTION_BITS, Locals } from './locals.js';
import { cachesOnEntry, isOverwritten, type Cache } from './register-cache.js';
import { writeSprint } from './sprint.js';
import type { State } from './state.js';
import { StepWriter } from './step-writer.js';
import type { Step } from './step.js';
import { ValueWriter } from './value-writer.js';
import { placesOnEntry, type Place } from './variables.js';
import { noVectors, vectorRegisters } from './vector-registers.js';
import { Code, I32, I64, OP, type FunctionSource, type Signature } from './wasm.js';

/** A region takes the counter, and gives the number of the exit that it took, and the counter. */
export const REGION_SIGNATURE: Signature = { parameters: [I64], results: [I32, I64] };

/** One cycle for a stall after an indirect branch, and one so that the interpreter always has the last. */
const SPARE_CYCLES = 2;
const CYCLE = 2 ** INSTRUCTION_BITS;

/** Numbers the ways out of translated code. */
export interface Exits {
  /** Another region may go on from here. */
  chain(state: State): number;
  /** The interpreter has to do the next cycle. */
  interpret(state: State): number;
  /** Too few cycles are left. */
  spent(state: State): number;
  /** An indirect branch missed the jump cache. All that leave the same state behind share a shape. */
  indirect(state: State): { exit: number; shape: number };
}

/** What an enclosing construct branches to; nothing for an `if`. */
type Label = Node | undefined;

class RegionWriter {
  private readonly code = new Code();
  private readonly flow: Flow;
  private readonly caches: Map<Node, Cache>;
  private readonly longest: Map<Node, number>;
  private readonly labels: Label[] = [];
  private readonly locals: Locals;
  private readonly writer: StepWriter;
  /** What earlier blocks have yet to add to the counter. It is added where paths join. */
  private owed = 0;

  constructor(
    private readonly root: Node,
    private readonly exchange: Exchange,
    window: Window | undefined,
    private readonly exits: Exits,
  ) {
    this.flow = analyse(root);
    this.caches = cachesOnEntry(this.flow);
    this.longest = longestRuns(this.flow);
    const vectors = vectorRegisters(this.flow);
    this.locals = new Locals(vectors ?? noVectors());
    const values = new ValueWriter(this.code, this.locals, exchange, vectors !== undefined);
    this.writer = new StepWriter(values, window);
  }

  write(): FunctionSource {
    const { code, root } = this;
    this.eachSpilled(placesOnEntry(root.state.pending), (variable, address) =>
      this.writer.load(variable, address),
    );
    this.load(lookUp(this.caches, root).valid, new Set());
    this.tree(root);
    return {
      signatures: [REGION_SIGNATURE],
      locals: this.locals.types,
      body: code.op(OP.unreachable),
    };
  }

  /** Writes a node and all that it dominates, after Ramsey's "Beyond Relooper". */
  private tree(node: Node): void {
    const { order, dominator, loops } = this.flow;
    const joins = order.filter(
      (each) => each !== node && dominator.get(each) === node && this.isJoin(each),
    );
    const isLoop = loops.has(node);
    if (isLoop) this.open(OP.loop, node);
    for (const join of joins.toReversed()) this.open(OP.block, join);
    this.block(node, isLoop || node === this.root);
    for (const join of joins) {
      this.close();
      this.owed = 0;
      this.tree(join);
    }
    if (isLoop) this.close();
  }

  private isJoin(node: Node): boolean {
    return lookUp(this.flow.sources, node).length > 1;
  }

  private open(opcode: number, label: Label): void {
    this.code.open(opcode);
    this.labels.push(label);
  }

  private close(): void {
    this.code.end();
    this.labels.pop();
  }

  private block(node: Node, checksBudget: boolean): void {
    const { code, exits } = this;
    const { state, block, next } = node;
    const { valid, dirty, complete } = lookUp(this.caches, node);
    const cache = { valid: new Set(valid), dirty };
    if (checksBudget) {
      code
        .get(COUNTER)
        .i64((lookUp(this.longest, node) + SPARE_CYCLES) * CYCLE)
        .op(OP.lt64)
        .open(OP.if);
      this.leave(
        { state, places: placesOnEntry(state.pending), cycles: 0, instructions: 0 },
        dirty,
        exits.spent(state),
      );
      code.end();
    }
    if (complete) this.sprint(node, dirty);
    block.steps.forEach((step, i) => {
      this.step(step, block.starts[i], cache);
      const due = [...step.writes].filter((register) => !isOverwritten(register, block.steps, i));
      this.flush(due, dirty);
    });

    const { ending, end } = block;
    if (ending.kind === 'indirect') return this.jump(end, dirty, this.locals.of(ending.target));
    if (ending.kind === 'stuck' && ending.forked)
      return this.leave(end, dirty, exits.interpret(end.state));
    if (ending.kind !== 'fork') return this.go(node, next[0], cache);
    this.step(ending.question, end, cache);
    this.writer.values.push(ending.condition);
    this.writer.values.forget();
    this.open(OP.if, undefined);
    this.go(node, next[0], cache);
    this.close();
    this.go(node, next[1], cache);
  }

  private sprint(header: Node, dirty: Set<number>): void {
    const path = onlyPath(header, lookUp(this.flow.loops, header));
    if (!path) return;
    writeSprint(path, this.writer, (at, unsaved) => {
      this.flush(unsaved, dirty);
      this.leave(at, dirty, this.exits.interpret(at.state));
    });
  }

  private step(step: Step, at: Point, cache: Cache): void {
    this.load(step.reads, cache.valid);
    const leave = (): void => this.leave(at, cache.dirty, this.exits.interpret(at.state));
    this.writer.write(step, step.mayLeave ? leave : undefined);
    this.writer.addToTrail(step.branch);
    for (const register of step.reads) cache.valid.add(register);
    for (const register of step.writes) cache.valid.add(register);
  }

  private load(wanted: Set<number>, valid: Set<number>): void {
    for (const register of wanted) {
      if (!valid.has(register)) this.writer.load(register, this.exchange.addressOf(register));
    }
  }

  private flush(dirty: Iterable<number>, mayStayDirty?: Set<number>): void {
    for (const register of dirty) {
      if (!mayStayDirty?.has(register))
        this.writer.save(register, this.exchange.addressOf(register));
    }
  }

  private eachSpilled(places: Place[], move: (variable: number, address: number) => void): void {
    const start = this.exchange.spill.byteOffset;
    places.forEach(({ value, flag }, i) => {
      if (value !== undefined) move(value, start + 8 * i);
      if (flag !== undefined) move(flag, start + 8 * i + 4);
    });
  }

  /** Pushes the counter as it stands at a point. */
  private counter(at: Point): Code {
    this.code.get(COUNTER);
    const change = this.owed + counterChange(at);
    return change === 0 ? this.code : this.code.i64(change).op(OP.add64);
  }

  private spill(at: Point, dirty: Set<number>): void {
    this.flush(dirty);
    this.eachSpilled(at.places, (variable, address) => this.writer.save(variable, address));
  }

  private leave(at: Point, dirty: Set<number>, exit: number): void {
    this.spill(at, dirty);
    this.code.i32(exit);
    this.counter(at).op(OP.return);
  }

  private go(from: Node, to: Node | undefined, cache: Cache): void {
    const { code, flow } = this;
    const { end } = from.block;
    if (!to) return this.leave(end, cache.dirty, this.exits.chain(end.state));
    const wanted = lookUp(this.caches, to);
    this.flush(cache.dirty, wanted.dirty);
    this.load(wanted.valid, cache.valid);
    const follows = !this.isJoin(to) && !flow.loops.has(to);
    if (!follows) this.counter(end).set(COUNTER);
    this.writer.moveResults(end.places, to.state.pending);

    const backwards = lookUp(flow.rank, to) <= lookUp(flow.rank, from);
    if (backwards || this.isJoin(to))
      return void code.br(this.labels.length - 1 - this.labels.lastIndexOf(to));
    const { owed } = this;
    this.owed = follows ? owed + counterChange(end) : 0;
    this.tree(to);
    this.owed = owed;
  }

  /** Finds an indirect branch's continuation in the jump cache. */
  private jump(at: Point, dirty: Set<number>, target: number): void {
    const { code } = this;
    const scratch = this.locals.scratch();
    const { jumps, result } = this.exchange;
    const { freshA, freshB } = at.state;
    const { exit, shape } = this.exits.indirect(at.state);
    const field = (index: number): Code =>
      code.get(scratch).memory(OP.load32, jumps.byteOffset + 4 * index);
    this.spill(at, dirty);
    code
      .get(target)
      .i32(1)
      .op(OP.shru)
      .i32(jumpSalt(shape))
      .op(OP.add)
      .i32(JUMP_CACHE_SIZE - 1)
      .op(OP.and);
    code
      .i32(4 * JUMP.size)
      .op(OP.mul)
      .set(scratch);
    field(JUMP.pc).get(target).op(OP.xor);
    field(JUMP.shape).i32(shape).op(OP.xor).op(OP.or).open(OP.if);
    code
      .i32(0)
      .get(target)
      .memory(OP.store32, result.byteOffset + 8)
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

export function writeRegion(
  root: Node,
  exchange: Exchange,
  window: Window | undefined,
  exits: Exits,
): FunctionSource {
  return new RegionWriter(root, exchange, window, exits).write();
}
