/**
 * Converts the blocks of one path to a data-flow graph, in which neither registers nor the
 * pipeline are left.
 */
import { LOOP_HISTORY } from '../../../cpu/loop-port.js';
import { TARGET } from '../../../cpu/pipeline.js';
import type { Word } from '../../../cpu/semantics/word.js';
import type { Block, Point } from '../ir/block.js';
import { Graph, sampleOf, Value, type MemoryReference, type ProgramOrder } from '../ir/dataflow.js';
import type { Sample, SharedMemory } from '../ir/shared-memory.js';
import { splitOffset } from '../ir/simplify.js';
import type { State } from '../ir/state.js';
import { sizeOf, withoutAlignment, type Access, type Step } from '../ir/step.js';
import type { Store, Superblock } from '../ir/superblock.js';
import { placesOnEntry, slotOf, targetOf, temporariesOf, variable } from '../ir/variables.js';
import { Guards } from './guards.js';

const HISTORY = TARGET.control + LOOP_HISTORY;

export class DataflowBuilder {
  readonly graph = new Graph();
  readonly guards = new Guards(this.graph);
  cycles = 0;
  instructions = 0;
  /** No address has depended on what was loaded. */
  knowsAddresses = true;
  private readonly deferredGuards: Value[] = [];
  private readonly references: MemoryReference[] = [];
  private readonly stores: Store[] = [];
  private readonly branches: Superblock['branches'] = [];
  private readonly results: Value[] = [];
  private readonly pairs: Superblock['pairs'] = [];
  private readonly variables = new Map<number, Value>();
  private readonly filled = new Map<Word, Value>();

  constructor(
    head: State,
    private readonly shared: SharedMemory,
    private readonly sample: Sample,
  ) {
    shared.eachSpilled(placesOnEntry(head.pending), (number, address) =>
      this.variables.set(number, this.input(address)),
    );
  }

  private input(address: number): Value {
    return this.graph.inArena('load32', address, 0, this.sample(address));
  }

  fill(original: Word): Value {
    if (original instanceof Value) return original;
    const { operation, index } = original;
    if (operation === 'constant') return this.graph.of(original);
    if (operation === 'register')
      return this.variables.get(index) ?? this.input(this.shared.addressOf(index));
    let value = this.filled.get(original);
    if (!value) this.filled.set(original, (value = this.build(original)));
    return value;
  }

  private build(original: Word): Value {
    const { graph } = this;
    const { operation, inputs, index } = original;
    if (operation.startsWith('load')) {
      const size = sizeOf(operation);
      return graph.inMemory(
        this.reference({ kind: 'load', address: inputs[0], size }, index),
        this.now,
      );
    }
    if (operation === 'lanewise' || operation === 'wide') {
      const operands = inputs.slice(1).map((input) => this.fill(input));
      const known = operands.every(({ sample }) => sample !== undefined);
      return graph.shortcut(
        original,
        operands,
        known ? this.workOut(inputs[0], new Map()) : undefined,
      );
    }
    if (operation === 'select') {
      const condition = this.fill(inputs[0]);
      const verdict = this.guards.verdict(condition);
      if (verdict !== undefined) return this.fill(inputs[verdict ? 1 : 2]);
    }
    return graph.apply(
      original,
      inputs.map((input) => this.fill(input)),
    );
  }

  /** A word's sample, without making values of its parts. */
  private workOut(part: Word, done: Map<Word, number | undefined>): number | undefined {
    if (part.operation === 'register') return this.fill(part).sample;
    if (!done.has(part))
      done.set(
        part,
        sampleOf(
          part,
          part.inputs.map((input) => this.workOut(input, done)),
        ),
      );
    return done.get(part);
  }

  private get now(): ProgramOrder {
    return { time: this.references.length, stores: this.stores.length };
  }

  private reference(
    { kind, address, size }: Pick<Access, 'kind' | 'address' | 'size'>,
    skip = 0,
  ): MemoryReference {
    const [loose, mask] = withoutAlignment(address);
    const [base, offset] = splitOffset(this.fill(loose));
    const aligned = this.graph.folded(base.add(offset & ~mask).and(mask));
    this.knowsAddresses &&= aligned.sample !== undefined;
    return { kind, base: aligned, offset: offset & mask, skip, size };
  }

  follow({ steps, starts, end }: Block): void {
    steps.forEach((step, i) => {
      this.issue(step);
      this.guardBranches(starts.at(i + 1) ?? end);
      this.commit(step);
    });
    this.cycles += end.cycles;
    this.instructions += end.instructions;
  }

  /** Call between blocks, once a fork's condition has been read. */
  moveResults({ places, state }: Point): void {
    const values = temporariesOf(places).map((number) => this.fill(variable(number)));
    temporariesOf(placesOnEntry(state.pending)).forEach((to, i) => this.set(to, values[i]));
  }

  private set(number: number, value: Value): void {
    this.variables.set(number, value);
    this.filled.clear();
  }

  private issue({ issue }: Step): void {
    const results = new Map<number, Value>();
    for (const statement of issue) {
      if (statement.kind === 'access') {
        this.references.push(this.reference(statement.access));
        continue;
      }
      const value = this.fill(statement.value);
      if (statement.kind === 'set') {
        this.variables.set(statement.to, value);
        results.set(targetOf(statement.to), value);
      } else if (statement.kind === 'leave' && value.sample === 0) {
        this.guards.decide(value);
      } else if (value.depth > 0 || value.index !== 0) {
        this.deferredGuards.push(value);
      }
    }
    for (const [target, low] of results) {
      const high = target % 2 === 0 ? results.get(target + 1) : undefined;
      if (high) this.pairs.push([low, high]);
      this.results.push(low);
    }
  }

  /**
   * Guards a branch as it issues, and not as it lands, which also decides the instructions under its
   * predicate.
   */
  private guardBranches({ state, places }: Point): void {
    state.pending.forEach(({ target }, i) => {
      const { flag } = places[i];
      if (target === TARGET.branch && flag !== undefined)
        this.guards.decide(this.fill(variable(flag)));
    });
  }

  private commit({ stores, landings, branch }: Step): void {
    const { graph } = this;
    for (const { address, offset, size, value, guard } of stores) {
      const reference = this.reference({ kind: 'store', address, size }, offset);
      // The words of a doubleword go together.
      const position = (offset > 0 && this.stores.at(-1)?.position) || this.now;
      const stored = guard ? guard.select(value, graph.inMemory(reference, position)) : value;
      this.stores.push({ reference, position, value: this.fill(stored) });
    }
    for (const { to, value, flag } of landings) {
      const landed = this.fill(flag ? flag.select(value, variable(to)) : value);
      this.set(to, to === HISTORY ? this.guards.fix(landed) : landed);
    }
    if (branch) this.branches.push({ from: branch.from, to: this.fill(branch.to) });
    this.filled.clear();
  }

  /** The superblock that would end here, between two blocks. */
  soFar(end: State): Superblock {
    const outputs = new Map<number, Value>();
    const put = (number: number, address: number): void => {
      const value = this.fill(variable(number));
      if (value !== this.input(address)) outputs.set(address, value);
    };
    for (const number of this.variables.keys())
      if (slotOf(number) === 0) put(number, this.shared.addressOf(number));
    this.shared.eachSpilled(placesOnEntry(end.pending), put);
    return {
      graph: this.graph,
      end,
      cycles: this.cycles,
      instructions: this.instructions,
      guards: this.guards.all,
      deferredGuards: [...this.deferredGuards],
      references: [...this.references],
      stores: [...this.stores],
      outputs,
      branches: [...this.branches],
      results: [...this.results],
      pairs: [...this.pairs],
    };
  }
}
