/** Writes a region's blocks as one WebAssembly function. */
import type { Window } from './access-writer.js';
import { startOf, type Point } from './block.js';
import type { Exchange } from './exchange.js';
import { ExitWriter, type Exits } from './exit-writer.js';
import type { Node } from './explore.js';
import { longestRuns, lookUp, type Flow } from './flow.js';
import { onlyPath } from './forecast.js';
import { Homes } from './homes.js';
import { COUNTER, counterChange, INSTRUCTION_BITS, Locals } from './locals.js';
import { nested } from './nest.js';
import { cachesOnEntry, isCrowded, Overwrites, type Cache } from './register-cache.js';
import { writeSprint } from './sprint.js';
import { StepWriter } from './step-writer.js';
import type { Step } from './step.js';
import { ValueWriter } from './value-writer.js';
import { noVectors, vectorRegisters } from './vector-registers.js';
import { Code, I32, I64, OP, type FunctionSource, type Signature } from './wasm.js';
import { weightOf, type Work } from './work.js';

/** A region takes the counter, and gives the number of the exit that it took, and the counter. */
export const REGION_SIGNATURE: Signature = { parameters: [I64], results: [I32, I64] };

/** One cycle for a stall after an indirect branch, and one so that the interpreter always has the last. */
const SPARE_CYCLES = 2;
const CYCLE = 2 ** INSTRUCTION_BITS;

/** Pushes whether too few cycles are left to run so many. */
export const isShortOf = (code: Code, cycles: number): Code =>
  code
    .get(COUNTER)
    .i64((cycles + SPARE_CYCLES) * CYCLE)
    .op(OP.lt64);

/** What an enclosing construct branches to; nothing for an `if`. */
type Label = Node | undefined;

class RegionWriter {
  private readonly code: Code;
  private readonly caches: Map<Node, Cache>;
  private readonly overwrites: Overwrites;
  private readonly longest: Map<Node, number>;
  /** The joins that each node dominates directly, in order. */
  private readonly joins = new Map<Node, Node[]>();
  private readonly labels: Label[] = [];

  constructor(
    private readonly flow: Flow,
    private readonly steps: StepWriter,
    private readonly exits: ExitWriter,
  ) {
    this.code = steps.values.code;
    this.caches = cachesOnEntry(flow);
    this.overwrites = new Overwrites(flow);
    this.longest = longestRuns(flow);
    for (const node of flow.order) {
      this.joins.set(node, []);
      if (this.isJoin(node)) lookUp(this.joins, lookUp(flow.dominator, node)).push(node);
    }
  }

  *write(): Work {
    const [root] = this.flow.order;
    this.exits.enter(root.state.pending);
    this.steps.moveResults(startOf(root.state).places, root);
    this.exits.load(lookUp(this.caches, root).valid);
    yield* this.tree(root);
    this.code.op(OP.unreachable);
  }

  /** Writes a node and all that it dominates, after Ramsey's "Beyond Relooper". */
  private *tree(node: Node, unsaved?: Set<number>): Work {
    const { order, loops } = this.flow;
    const joins = lookUp(this.joins, node);
    const isLoop = loops.has(node);
    if (isLoop) this.open(OP.loop, node);
    for (const join of joins.toReversed()) this.open(OP.block, join);
    const { valid, dirty, complete } = lookUp(this.caches, node);
    const cache = { valid: new Set(valid), dirty: new Set(unsaved ?? dirty) };
    this.steps.begin(node);
    if (isLoop || node === order[0]) this.checkBudget(node, dirty);
    if (complete) yield* this.sprint(node, dirty);
    this.steps.begin(node);
    this.body(node, cache);
    yield weightOf(node.block);
    yield* this.ending(node, cache);
    for (const join of joins) {
      this.close();
      this.exits.owed = 0;
      this.steps.values.locals.aliases.clear();
      yield* this.tree(join);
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

  private checkBudget(node: Node, dirty: Set<number>): void {
    isShortOf(this.code, lookUp(this.longest, node)).open(OP.if);
    this.exits.leave('spent', startOf(node.state), dirty);
    this.code.end();
  }

  private *sprint(header: Node, dirty: Set<number>): Work {
    const path = onlyPath(header, lookUp(this.flow.loops, header));
    if (!path || path.some(({ block }) => block.steps.some((step) => step.readsPort))) return;
    yield* writeSprint(path, this.steps, (at, unsaved) => {
      this.exits.flush(unsaved, dirty);
      this.exits.leave('interpret', at, dirty);
    });
  }

  private body(node: Node, cache: Cache): void {
    const { steps, starts } = node.block;
    const carried = lookUp(this.caches, node).dirty;
    steps.forEach((step, i) => {
      this.step(step, starts[i], cache);
      for (const register of step.writes) {
        if (carried.has(register) || this.overwrites.replaces(register, node, i)) {
          cache.dirty.add(register);
        } else {
          this.exits.flush([register]);
          cache.dirty.delete(register);
        }
      }
    });
  }

  private step(step: Step, at: Point, { valid, dirty }: Cache): void {
    this.exits.load(step.reads, valid);
    if (step.readsTime) this.exits.tellTime(at);
    if (step.readsPort) this.exits.tellCyclesLeft(at);
    const leave = (): void => this.exits.leave('interpret', at, dirty);
    this.steps.write(step, step.mayLeave ? leave : undefined);
    this.steps.addToTrail(step.branch);
    for (const register of step.reads) valid.add(register);
    for (const register of step.writes) valid.add(register);
  }

  private *ending(node: Node, cache: Cache): Work {
    const { ending, end } = node.block;
    if (ending.kind === 'indirect') return this.exits.jump(end, cache.dirty, ending.target);
    if (ending.kind === 'stuck' && ending.waits) return this.exits.leave('wait', end, cache.dirty);
    if (ending.kind === 'stuck' && ending.forked)
      return this.exits.leave('interpret', end, cache.dirty);
    if (ending.kind !== 'fork') return yield* this.go(node, node.next[0], cache);
    this.step(ending.question, end, cache);
    this.steps.values.push(ending.condition);
    this.steps.values.forget();
    this.open(OP.if, undefined);
    const back = this.steps.values.locals.mark();
    yield* this.go(node, node.next[0], cache);
    back();
    this.close();
    yield* this.go(node, node.next[1], cache);
  }

  private *go(from: Node, to: Node | undefined, { valid, dirty }: Cache): Work {
    const { code, exits, labels } = this;
    const { rank, loops } = this.flow;
    const { end } = from.block;
    if (!to) return exits.leave('chain', end, dirty);
    const wanted = lookUp(this.caches, to);
    const follows = !this.isJoin(to) && !loops.has(to);
    const unsaved = follows && isCrowded(to.state) ? dirty : undefined;
    if (!unsaved) exits.flush(dirty, wanted.dirty);
    exits.load(wanted.valid, valid);
    if (!follows) this.steps.values.settle();
    if (!follows) exits.counter(end).set(COUNTER);
    this.steps.moveResults(end.places, to);

    if (lookUp(rank, to) <= lookUp(rank, from) || this.isJoin(to))
      return void code.br(labels.length - 1 - labels.lastIndexOf(to));
    const { owed } = exits;
    exits.owed = follows ? owed + counterChange(end) : 0;
    yield* this.tree(to, unsaved);
    exits.owed = owed;
  }
}

export function* writeRegion(
  entry: Node,
  exchange: Exchange,
  window: Window | undefined,
  exits: Exits,
): Work<FunctionSource> {
  const flow = nested(entry);
  const homes = new Homes(flow);
  const vectors = yield* vectorRegisters(flow, homes);
  const [body, locals] = [new Code(), new Locals(vectors ?? noVectors())];
  const values = new ValueWriter(body, locals, exchange, vectors !== undefined);
  const writer = new RegionWriter(
    flow,
    new StepWriter(values, window, homes),
    new ExitWriter(values, exits),
  );
  yield flow.order.length;
  yield* writer.write();
  return { signatures: [REGION_SIGNATURE], locals: locals.types, body };
}
