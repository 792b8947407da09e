/**
 * Assigns spill slots. A software-pipelined loop has more results in flight than the host has
 * registers, and V8 then shuffles them about in every iteration. So each stays in one word of
 * memory from its issue to its landing, where the runtime can also find it.
 */
import { lookUp, type Flow, type FlowNode } from '../ir/control-flow.js';
import { SPILL_SLOTS, type SpillSlot } from '../ir/shared-memory.js';
import type { Statement } from '../ir/step.js';
import { placesOnEntry, type Place } from '../ir/variables.js';

/** This many results in flight fill the host's registers. */
const HIGH_PRESSURE = 10;

/** A live range: results that share a spill slot, since the code after a join treats them as one. */
class LiveRange {
  slot: SpillSlot = undefined;
  private underPressure = false;
  /** The steps and block entries at which the range is live. */
  private readonly times = new Set<object>();
  private joined: LiveRange | undefined = undefined;

  get whole(): LiveRange {
    return this.joined ? (this.joined = this.joined.whole) : this;
  }

  get needsSlot(): boolean {
    return this.underPressure && !this.joined;
  }

  mark(time: object, resultsInFlight: number): void {
    this.times.add(time);
    this.underPressure ||= resultsInFlight >= HIGH_PRESSURE;
  }

  /** Coalesces two ranges, unless they are ever live together. */
  join(other: LiveRange): void {
    const [a, b] = [this.whole, other.whole];
    const [small, large] = a.times.size < b.times.size ? [a, b] : [b, a];
    for (const time of small.times) if (large.times.has(time)) return;
    for (const time of small.times) large.times.add(time);
    large.underPressure ||= small.underPressure;
    small.joined = large;
  }
}

type LiveRanges = (LiveRange | undefined)[];

export class SpillSlots {
  private readonly ranges: LiveRange[] = [];
  private readonly issued = new Map<Statement, LiveRange>();
  private readonly atStart = new Map<FlowNode, LiveRanges>();
  private readonly atEnd = new Map<FlowNode, LiveRanges>();

  constructor({ order, loops }: Flow) {
    const underPressure = ({ block }: FlowNode): boolean =>
      block.starts.some(({ places }) => places.length >= HIGH_PRESSURE);
    if (!order.some(underPressure)) return;
    for (const node of order) this.follow(node);
    // Ranges that stay apart cost a move, so those in the innermost loops are coalesced first.
    const bodies = [...loops.values()].sort((a, b) => a.size - b.size);
    for (const body of [...bodies, new Set(order)]) {
      for (const node of body)
        for (const next of node.next) if (next && body.has(next)) this.join(node, next);
    }
    this.ranges
      .filter(({ needsSlot }) => needsSlot)
      .slice(0, SPILL_SLOTS.count)
      .forEach((range, i) => (range.slot = SPILL_SLOTS.first + i));
  }

  private newRange(): LiveRange {
    return this.ranges[this.ranges.push(new LiveRange()) - 1];
  }

  private follow(node: FlowNode): void {
    const { steps, starts, end } = node.block;
    const held = new Map<number | undefined, LiveRange>();
    const rangesOf = (places: Place[]): LiveRanges => places.map(({ value }) => held.get(value));
    const first = placesOnEntry(node.state.pending);
    for (const { value } of first) if (value !== undefined) held.set(value, this.newRange());
    this.atStart.set(node, rangesOf(first));
    for (const range of rangesOf(first)) range?.mark(node, first.length);
    steps.forEach((step, i) => {
      const { places } = starts[i];
      const later = (starts.at(i + 1) ?? end).places;
      for (const range of rangesOf(places)) range?.mark(step, places.length);
      for (const statement of step.issue) {
        if (statement.kind !== 'set' || !later.some(({ value }) => value === statement.to))
          continue;
        const range = this.newRange();
        range.mark(step, places.length);
        held.set(statement.to, range);
        this.issued.set(statement, range);
      }
    });
    this.atEnd.set(node, rangesOf(end.places));
  }

  private join(from: FlowNode, to: FlowNode): void {
    const onward = lookUp(this.atStart, to);
    lookUp(this.atEnd, from).forEach((range, i) => range && onward[i]?.join(range));
  }

  /** The slot of each result in flight as a node begins. */
  onEntry(node: FlowNode): SpillSlot[] {
    return this.atStart.get(node)?.map((range) => range?.whole.slot) ?? [];
  }

  of(statement: Statement): SpillSlot {
    return this.issued.get(statement)?.whole.slot;
  }
}
