/** Follows steps with values for registers, which leaves nothing of the pipeline but its data flow. */
import { LOOP_HISTORY } from '../../../cpu/loop-port.js';
import { TARGET } from '../../../cpu/pipeline.js';
import type { Word } from '../../../cpu/semantics/word.js';
import { withoutAlignment } from '../access-writer.js';
import type { Block, Point } from '../block.js';
import type { Exchange, Sample } from '../exchange.js';
import { splitOffset } from '../simplify.js';
import { sizeOf, type Access } from '../specialise.js';
import type { State } from '../state.js';
import type { Step } from '../step.js';
import { placesOnEntry, slotOf, targetOf, temporariesOf, variable } from '../variables.js';
import { shortened } from './bit-moves.js';
import { Graph, sampleOf, Value, type Moment, type Reach } from './graph.js';
import { Guards } from './guards.js';
import type { Recording, Store } from './recording.js';

const HISTORY = TARGET.control + LOOP_HISTORY;
/** A shorter chain of operations is not worth the search for a better way. */
const LONG_CHAIN = 20;

export class Recorder {
  readonly graph = new Graph();
  readonly guards = new Guards(this.graph);
  cycles = 0;
  instructions = 0;
  /** No address has depended on what was loaded. */
  knowsAddresses = true;
  private readonly mishaps: Value[] = [];
  private readonly predicates = new Set<Value>();
  private readonly reaches: Reach[] = [];
  private readonly stores: Store[] = [];
  private readonly branches: Recording['branches'] = [];
  private readonly results: Value[] = [];
  private readonly pairs: Recording['pairs'] = [];
  private readonly variables = new Map<number, Value>();
  private readonly filled = new Map<Word, Value>();

  constructor(
    head: State,
    private readonly exchange: Exchange,
    private readonly sample: Sample,
    /** The places in the CPU's state of predicates that are to be taken as given. */
    invariants: number[],
  ) {
    for (const address of invariants) this.guards.decide(this.input(address));
    exchange.eachSpilled(placesOnEntry(head.pending), (number, address) =>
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
      return this.variables.get(index) ?? this.input(this.exchange.addressOf(index));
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
        this.reach({ kind: 'load', address: inputs[0], size }, index),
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
      this.predicates.add(condition);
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

  private get now(): Moment {
    return { time: this.reaches.length, stores: this.stores.length };
  }

  private reach(
    { kind, address, size }: Pick<Access, 'kind' | 'address' | 'size'>,
    skip = 0,
  ): Reach {
    const [loose, mask] = withoutAlignment(address);
    const [base, offset] = splitOffset(this.fill(loose));
    const aligned = this.graph.folded(base.add(offset & ~mask).and(mask));
    this.knowsAddresses &&= aligned.sample !== undefined;
    return { kind, base: aligned, offset: offset & mask, skip, size };
  }

  follow({ steps, starts, end }: Block): void {
    steps.forEach((step, i) => {
      this.issue(step);
      this.foresee(starts.at(i + 1) ?? end);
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
        this.reaches.push(this.reach(statement.access));
        continue;
      }
      let value = this.fill(statement.value);
      if (value.sample !== undefined && value.depth > LONG_CHAIN)
        value = this.graph.folded(shortened(value));
      if (statement.kind === 'set') {
        this.variables.set(statement.to, value);
        results.set(targetOf(statement.to), value);
      } else if (statement.kind === 'leave' && value.sample === 0) {
        this.guards.decide(value);
      } else if (value.depth > 0 || value.index !== 0) {
        this.mishaps.push(value);
      }
    }
    for (const [target, low] of results) {
      const high = target % 2 === 0 ? results.get(target + 1) : undefined;
      if (high) this.pairs.push([low, high]);
      this.results.push(low);
    }
  }

  /** Deciding a branch as it issues, and not as it lands, decides the rest under its predicate. */
  private foresee({ state, places }: Point): void {
    state.pending.forEach(({ target }, i) => {
      const { flag } = places[i];
      if (target === TARGET.branch && flag !== undefined)
        this.guards.decide(this.fill(variable(flag)));
    });
  }

  private commit({ stores, landings, branch }: Step): void {
    const { graph } = this;
    for (const { address, offset, size, value, guard } of stores) {
      const reach = this.reach({ kind: 'store', address, size }, offset);
      // The words of a doubleword go together.
      const moment = (offset > 0 && this.stores.at(-1)?.moment) || this.now;
      const stored = guard ? guard.select(value, graph.inMemory(reach, moment)) : value;
      this.stores.push({ reach, moment, value: this.fill(stored) });
    }
    for (const { to, value, flag } of landings) {
      const landed = this.fill(flag ? flag.select(value, variable(to)) : value);
      this.set(to, to === HISTORY ? this.guards.fix(landed) : landed);
    }
    if (branch) this.branches.push({ from: branch.from, to: this.fill(branch.to) });
    this.filled.clear();
  }

  /** Call as a block begins. */
  soFar(end: State): Recording {
    const outputs = new Map<number, Value>();
    const put = (number: number, address: number): void => {
      const value = this.fill(variable(number));
      if (value !== this.input(address)) outputs.set(address, value);
    };
    for (const number of this.variables.keys())
      if (slotOf(number) === 0) put(number, this.exchange.addressOf(number));
    this.exchange.eachSpilled(placesOnEntry(end.pending), put);
    return {
      graph: this.graph,
      end,
      cycles: this.cycles,
      instructions: this.instructions,
      guards: this.guards.all,
      mishaps: [...this.mishaps],
      predicates: [...this.predicates],
      reaches: [...this.reaches],
      stores: [...this.stores],
      outputs,
      branches: [...this.branches],
      results: [...this.results],
      pairs: [...this.pairs],
    };
  }
}
