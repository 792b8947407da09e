/** Writes a region's control flow as one WebAssembly function. */
import type { Instruction } from '../../../../cpu/decode.js';
import type { CacheShortcuts } from '../../../../bus/cache-shortcuts.js';
import { A3, B15, B3 } from '../../../../cpu/abi.js';
import type { Word } from '../../../../cpu/semantics/word.js';
import { startOf, weightOf, type Point } from '../../ir/block.js';
import {
  budgetChecks,
  lookUp,
  makeReducible,
  type Flow,
  type FlowNode,
} from '../../ir/control-flow.js';
import type { Instruments } from '../../ir/instruments.js';
import type { MemoryWindow, SharedMemory } from '../../ir/shared-memory.js';
import type { Step } from '../../ir/step.js';
import { onlyPath } from '../../passes/induction-analysis.js';
import { cachesOnEntry, isOverwritten, type RegisterCache } from '../../passes/register-caching.js';
import type { Work } from '../../time-slicing.js';
import { COUNTER, counterChange, isShortOf, SIGNATURE } from '../calling-convention.js';
import {
  countIssued,
  fetchOf,
  isRepeated,
  reportBranch,
  writeFetch,
  type Fetch,
} from '../instrumentation.js';
import { isPacked } from '../vector-selection.js';
import type { FunctionSource } from '../module.js';
import { Code, OP } from '../wasm.js';
import type { Exits } from '../exits.js';
import { ExitWriter } from './exit-writer.js';
import { Locals } from './locals.js';
import { StepWriter } from './step-writer.js';
import { writeUncheckedLoop } from './unchecked-loop.js';
import { ValueWriter } from './value-writer.js';

/** The node that a branch to an enclosing `block` or `loop` leads to. An `if` has none. */
type Label = FlowNode | undefined;

class RegionWriter {
  private readonly code: Code;
  private readonly caches: Map<FlowNode, RegisterCache>;
  private readonly checks: Map<FlowNode, number>;
  /** The joins that each node dominates directly, in order. */
  private readonly joins = new Map<FlowNode, FlowNode[]>();
  private readonly labels: Label[] = [];
  private readonly instruments: Instruments;
  /** For coverage: the instructions of the block in hand, so far. */
  private counted: Instruction[] = [];
  private lastFetch: Fetch | undefined = undefined;

  constructor(
    private readonly flow: Flow,
    private readonly steps: StepWriter,
    private readonly exits: ExitWriter,
  ) {
    this.code = steps.values.code;
    this.instruments = steps.values.shared.instruments;
    this.caches = cachesOnEntry(flow);
    this.checks = budgetChecks(flow);
    for (const node of flow.order) {
      this.joins.set(node, []);
      if (this.isJoin(node)) lookUp(this.joins, lookUp(flow.dominator, node)).push(node);
    }
  }

  *write(): Work {
    const [root] = this.flow.order;
    this.exits.enter(root.state.pending);
    this.exits.load(lookUp(this.caches, root).valid);
    yield* this.tree(root);
    this.code.op(OP.unreachable);
  }

  /** Writes a node and all that it dominates, after Ramsey's "Beyond Relooper". */
  private *tree(node: FlowNode): Work {
    const { loops } = this.flow;
    const joins = lookUp(this.joins, node);
    const isLoop = loops.has(node);
    if (isLoop) this.open(OP.loop, node);
    for (const join of joins.toReversed()) this.open(OP.block, join);
    const { valid, dirty, complete } = lookUp(this.caches, node);
    const cache = { valid: new Set(valid), dirty: new Set(dirty) };
    if (this.checks.has(node)) this.checkBudget(node, dirty);
    if (complete) yield* this.uncheckedLoop(node, dirty);
    this.body(node, cache);
    yield weightOf(node.block);
    yield* this.ending(node, cache);
    for (const join of joins) {
      this.close();
      this.exits.pendingCounterChange = 0;
      yield* this.tree(join);
    }
    if (isLoop) this.close();
  }

  private isJoin(node: FlowNode): boolean {
    return lookUp(this.flow.forwardPredecessors, node).length > 1;
  }

  private open(opcode: number, label: Label): void {
    this.code.open(opcode);
    this.labels.push(label);
  }

  private close(): void {
    this.code.end();
    this.labels.pop();
  }

  private checkBudget(node: FlowNode, dirty: Set<number>): void {
    isShortOf(this.code, lookUp(this.checks, node)).open(OP.if);
    const isHead = this.flow.loops.has(node) || node === this.flow.order[0];
    this.exits.leave(isHead ? 'outOfCycles' : 'outOfCyclesAfterLoop', startOf(node.state), dirty);
    this.code.end();
  }

  private *uncheckedLoop(header: FlowNode, dirty: Set<number>): Work {
    const path = onlyPath(header, lookUp(this.flow.loops, header));
    const callsRuntime = ({ readsPort, branch }: Step): boolean =>
      readsPort || branch?.fallThrough !== undefined;
    if (
      !path ||
      this.instruments.caches ||
      path.some(({ block }) => block.steps.some(callsRuntime))
    )
      return;
    yield* writeUncheckedLoop(path, this.steps, (at, unsaved) => {
      this.exits.flush(unsaved, dirty);
      this.exits.leave('interpret', at, dirty);
    });
  }

  private body(node: FlowNode, cache: RegisterCache): void {
    const { steps, starts } = node.block;
    const carried = lookUp(this.caches, node).dirty;
    this.counted = [];
    this.lastFetch = undefined;
    steps.forEach((step, i) => {
      this.step(step, starts[i], cache);
      this.counted.push(...step.counted);
      for (const register of step.writes) {
        if (carried.has(register) || isOverwritten(register, steps, i)) {
          cache.dirty.add(register);
        } else {
          this.exits.flush([register]);
          cache.dirty.delete(register);
        }
      }
      if (step.branch?.fallThrough !== undefined)
        this.report(step.branch, step.branch.fallThrough, starts[i], cache);
    });
    this.countIssued();
  }

  private countIssued(): void {
    countIssued(this.code, this.instruments.counters, this.counted, this.counted.length);
  }

  /** A profile judges a branch by the registers that calls use. */
  private report(
    { from, to }: { from: number; to: Word },
    fallThrough: number,
    at: Point,
    { dirty }: RegisterCache,
  ): void {
    const { values } = this.steps;
    this.exits.flush([A3, B3, B15].filter((register) => dirty.has(register)));
    const change = this.exits.changeAt({ ...at, cycles: at.cycles + 1 });
    reportBranch(values.push(to), from, fallThrough, change);
    values.forget();
  }

  /** Fetches a step's packet, and leaves if the runtime has asked for that. */
  private throughCaches(
    caches: CacheShortcuts,
    { packet }: Step,
    at: Point,
    leave: () => void,
  ): void {
    const { values } = this.steps;
    const fetch = packet && fetchOf(caches, packet);
    values.counterChange = this.exits.changeAt(at);
    if (fetch && !isRepeated(fetch, this.lastFetch))
      writeFetch(this.code, caches, fetch, values.counterChange);
    if (packet) this.lastFetch = fetch;
    this.code.load(values.shared.resultAddress('mustLeave')).open(OP.if);
    leave();
    this.code.end();
  }

  private step(step: Step, at: Point, { valid, dirty }: RegisterCache, isCycle = true): void {
    this.exits.load(step.reads, valid);
    if (step.readsTime) this.exits.setTimeStamp(at);
    if (step.readsPort) this.exits.storeCyclesLeft(at);
    const leave = (): void => {
      this.countIssued();
      this.exits.leave('interpret', at, dirty);
    };
    const { caches } = this.instruments;
    if (caches && isCycle) this.throughCaches(caches, step, at, leave);
    this.steps.write(step, step.mayLeave ? leave : undefined);
    this.steps.addToTrail(step.branch);
    for (const register of step.reads) valid.add(register);
    for (const register of step.writes) valid.add(register);
  }

  private *ending(node: FlowNode, cache: RegisterCache): Work {
    const { ending, end } = node.block;
    if (ending.kind === 'indirect') return this.exits.jump(end, cache.dirty, ending.target);
    if (ending.kind === 'untranslatable' && ending.waits)
      return this.exits.leave('wait', end, cache.dirty);
    if (ending.kind === 'untranslatable' && ending.forked)
      return this.exits.leave('interpret', end, cache.dirty);
    if (ending.kind !== 'fork') return yield* this.go(node, node.next[0], cache);
    this.step(ending.conditionStep, end, cache, false);
    this.steps.values.push(ending.condition);
    this.steps.values.forget();
    this.open(OP.if, undefined);
    yield* this.go(node, node.next[0], cache);
    this.close();
    yield* this.go(node, node.next[1], cache);
  }

  /** Writes an edge: out of the region, a branch to a loop or join, or the next node in line. */
  private *go(from: FlowNode, to: FlowNode | undefined, { valid, dirty }: RegisterCache): Work {
    const { code, exits, labels } = this;
    const { rank } = this.flow;
    const { end } = from.block;
    if (!to) return exits.leave('chain', end, dirty);
    const wanted = lookUp(this.caches, to);
    const follows = !this.isJoin(to) && !this.checks.has(to);
    exits.flush(dirty, wanted.dirty);
    exits.load(wanted.valid, valid);
    if (!follows) exits.counter(end).set(COUNTER);
    this.steps.moveResults(end.places, to);

    if (lookUp(rank, to) <= lookUp(rank, from) || this.isJoin(to))
      return void code.br(labels.length - 1 - labels.lastIndexOf(to));
    const { pendingCounterChange } = exits;
    exits.pendingCounterChange = follows ? pendingCounterChange + counterChange(end) : 0;
    yield* this.tree(to);
    exits.pendingCounterChange = pendingCounterChange;
  }
}

const hasPackedArithmetic = ({ order }: Flow): boolean =>
  order.some(({ block }) =>
    block.steps.some(({ issue }) => issue.some((each) => 'value' in each && isPacked(each.value))),
  );

export function* writeRegion(
  entry: FlowNode,
  shared: SharedMemory,
  window: MemoryWindow | undefined,
  exits: Exits,
): Work<FunctionSource> {
  const flow = makeReducible(entry);
  const [body, locals] = [new Code(), new Locals()];
  const values = new ValueWriter(
    body,
    locals,
    shared,
    !shared.instruments.caches && hasPackedArithmetic(flow),
  );
  const writer = new RegionWriter(
    flow,
    new StepWriter(values, window),
    new ExitWriter(values, exits),
  );
  yield flow.order.length;
  yield* writer.write();
  return { signature: SIGNATURE, locals: locals.types, body };
}
