/**
 * A tuned loop has more results in flight than the host has registers, and the host's compiler
 * then shuffles them about on every turn. So each gets a home in memory, where it stays from its
 * issue to its landing, and where the interpreter can fetch it.
 */
import { HOMES } from './exchange.js';
import type { Node } from './explore.js';
import { lookUp, type Flow } from './flow.js';
import type { Statement } from './step.js';
import { placesOnEntry, type Place } from './variables.js';

/** So many results in flight fill the host's registers. */
const CROWDED = 10;

/** A place in `Exchange.spill`, or nothing for a result that stays in a local. */
export type Home = number | undefined;

/** Results that share a home, since they are one and the same to the code after them. */
class Web {
  home: Home = undefined;
  private crowded = false;
  /** The blocks' beginnings and cycles in which one of them is in flight. */
  private readonly times = new Set<object>();
  private joined: Web | undefined = undefined;

  get whole(): Web {
    return this.joined ? (this.joined = this.joined.whole) : this;
  }

  get needsHome(): boolean {
    return this.crowded && !this.joined;
  }

  mark(time: object, company: number): void {
    this.times.add(time);
    this.crowded ||= company >= CROWDED;
  }

  /** Does nothing if two of their results are ever in flight together. */
  join(other: Web): void {
    const [a, b] = [this.whole, other.whole];
    const [small, large] = a.times.size < b.times.size ? [a, b] : [b, a];
    for (const time of small.times) if (large.times.has(time)) return;
    for (const time of small.times) large.times.add(time);
    large.crowded ||= small.crowded;
    small.joined = large;
  }
}

type Webs = (Web | undefined)[];

export class Homes {
  private readonly webs: Web[] = [];
  private readonly issued = new Map<Statement, Web>();
  private readonly atStart = new Map<Node, Webs>();
  private readonly atEnd = new Map<Node, Webs>();

  constructor({ order, loops }: Flow) {
    const crowded = ({ block }: Node): boolean =>
      block.starts.some(({ places }) => places.length >= CROWDED);
    if (!order.some(crowded)) return;
    for (const node of order) this.follow(node);
    // Where results cannot share a home they are moved, which had best not be within a loop.
    const bodies = [...loops.values()].sort((a, b) => a.size - b.size);
    for (const body of [...bodies, new Set(order)]) {
      for (const node of body)
        for (const next of node.next) if (next && body.has(next)) this.join(node, next);
    }
    this.webs
      .filter(({ needsHome }) => needsHome)
      .slice(0, HOMES.count)
      .forEach((web, i) => (web.home = HOMES.first + i));
  }

  private newWeb(): Web {
    return this.webs[this.webs.push(new Web()) - 1];
  }

  private follow(node: Node): void {
    const { steps, starts, end } = node.block;
    const held = new Map<number | undefined, Web>();
    const websOf = (places: Place[]): Webs => places.map(({ value }) => held.get(value));
    const first = placesOnEntry(node.state.pending);
    for (const { value } of first) if (value !== undefined) held.set(value, this.newWeb());
    this.atStart.set(node, websOf(first));
    for (const web of websOf(first)) web?.mark(node, first.length);
    steps.forEach((step, i) => {
      const { places } = starts[i];
      const later = (starts.at(i + 1) ?? end).places;
      for (const web of websOf(places)) web?.mark(step, places.length);
      for (const statement of step.issue) {
        if (statement.kind !== 'set' || !later.some(({ value }) => value === statement.to))
          continue;
        const web = this.newWeb();
        web.mark(step, places.length);
        held.set(statement.to, web);
        this.issued.set(statement, web);
      }
    });
    this.atEnd.set(node, websOf(end.places));
  }

  private join(from: Node, to: Node): void {
    const onward = lookUp(this.atStart, to);
    lookUp(this.atEnd, from).forEach((web, i) => web && onward[i]?.join(web));
  }

  /** For each result in flight as a node begins. */
  onEntry(node: Node): Home[] {
    return this.atStart.get(node)?.map((web) => web?.whole.home) ?? [];
  }

  of(statement: Statement): Home {
    return this.issued.get(statement)?.whole.home;
  }
}
