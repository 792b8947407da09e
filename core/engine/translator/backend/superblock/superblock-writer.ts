/** Writes a superblock's program as a WebAssembly function, which is called as a region's is. */
import { lookUp } from '../../ir/control-flow.js';
import type { SharedMemory } from '../../ir/shared-memory.js';
import type { Superblock } from '../../ir/superblock.js';
import type { Work } from '../../time-slicing.js';
import {
  COUNTER,
  counterChange,
  FIRST_LOCAL,
  isShortOf,
  SIGNATURE,
} from '../calling-convention.js';
import { Code, I32, I64, OP, V128 } from '../wasm.js';
import type { FunctionSource } from '../module.js';
import { LiveRanges } from './live-ranges.js';
import type { Fold, Op, Program } from './ops.js';
import { schedule } from './schedule.js';

const OPS_BETWEEN_FENCES = 24;

class ProgramWriter {
  readonly code = new Code();
  readonly types: number[] = [];
  private readonly locals = new Map<Op, number>();
  /** Locals to use again, since each costs V8 time at every branch. */
  private readonly free: number[] = [];
  private readonly folds = new Map<string, { fold: Fold; local: number }>();

  constructor(private readonly shared: SharedMemory) {}

  private add(type: number): number {
    return FIRST_LOCAL - 1 + this.types.push(type);
  }

  private typeOf(local: number): number {
    return this.types[local - FIRST_LOCAL];
  }

  localOf(op: Op): number {
    return lookUp(this.locals, op);
  }

  push(op: Op): Code {
    if (op.instruction.role === 'constant') op.instruction.write(this.code);
    else this.code.get(this.localOf(op));
    return this.code;
  }

  /** The locals of the `ending` values are free from here on. */
  write(op: Op, ending: Op[] = []): void {
    const { instruction, inputs } = op;
    const { code } = this;
    const { type, write, fold } = instruction;
    for (const input of inputs) this.push(input);
    for (const value of ending) this.free.push(this.localOf(value));
    if (fold) return this.fold(fold, inputs[0]);
    write(code);
    if (type === undefined) return;
    const place = this.free.findIndex((local) => this.typeOf(local) === type);
    const [local] = place < 0 ? [this.add(type)] : this.free.splice(place, 1);
    this.locals.set(op, local);
    code.set(local);
  }

  private fold(fold: Fold, { instruction }: Op): void {
    const known = this.folds.get(fold.name);
    if (known) fold.combine(this.code.get(known.local));
    const local = known?.local ?? this.add(instruction.type ?? I32);
    this.folds.set(fold.name, { fold, local });
    this.code.set(local);
  }

  /** Pushes whether any deferred guard has failed. */
  verdict(): Code {
    this.code.i32(0);
    for (const { fold, local } of this.folds.values()) {
      fold.verdict(this.code, local);
      this.code.op(OP.or);
    }
    return this.code;
  }

  /**
   * V8 puts arithmetic off until its result is used, but not loads, and so would spill all that is
   * loaded. A use in code that never runs holds it in its place.
   */
  fence(ops: Op[]): void {
    const { code, shared } = this;
    const locals = ops.map((op) => this.localOf(op));
    for (const { local } of this.folds.values()) locals.push(local);
    if (locals.length === 0) return;
    code.load(shared.zero).open(OP.if);
    this.use(locals);
    code.end();
  }

  use(locals: number[]): void {
    const { code, shared } = this;
    for (const local of locals) {
      const type = this.typeOf(local);
      code.i32(shared.scratchPage).get(local);
      if (type === V128) code.storeLane();
      else code.memory(type === I64 ? OP.store64 : OP.store32);
    }
  }
}

/**
 * The function takes the exit `done`, or starts again if it `repeats`. If a guard fails it changes
 * nothing, and takes `failed`.
 */
export function* writeSuperblock(
  program: Program,
  passed: Pick<Superblock, 'cycles' | 'instructions' | 'repeats'>,
  shared: SharedMemory,
  { done, failed }: Record<'done' | 'failed', number>,
): Work<FunctionSource> {
  const [early, late] = yield* schedule(program);
  const ranges = new LiveRanges(early, late, program.rollback);
  yield early.length / 32;
  const writer = new ProgramWriter(shared);
  const { code, types } = writer;
  if (passed.repeats) code.open(OP.loop);
  code.open(OP.block);
  isShortOf(code, passed.cycles).brIf(0);
  let fenced = early.findLastIndex((op) => program.guards.includes(op)) + 1;
  for (const [i, op] of early.entries()) {
    writer.write(op, ranges.endingAt(i));
    if (i < fenced + OPS_BETWEEN_FENCES) continue;
    writer.fence(ranges.delayable(fenced, i + 1));
    fenced = i + 1;
    yield OPS_BETWEEN_FENCES / 8;
  }
  if (program.deferred.length > 0) {
    writer.verdict().open(OP.if);
    for (const op of program.rollback.toReversed()) writer.write(op);
    // Unless both ways use a value, V8 works it out after they part, whatever the fences.
    writer.use(ranges.delayable(0, early.length).map((op) => writer.localOf(op)));
    code.br(1).end();
  }
  for (const op of late) writer.write(op);
  const hits = shared.hits.byteOffset + 4 * failed;
  code.i32(hits).load(hits).i32(1).op(OP.add).memory(OP.store32);
  code.get(COUNTER).i64(counterChange(passed)).op(OP.add64).set(COUNTER);
  if (passed.repeats) code.br(1).end();
  else code.i32(done).get(COUNTER).op(OP.return);
  code.end().i32(failed).get(COUNTER);
  return { signature: SIGNATURE, locals: types, body: code };
}
