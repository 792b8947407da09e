/** The checks, made before a superblock begins, that all of its accesses are to plain RAM. */
import { IN_PAGE, PAGE_BITS, PAGE_SIZE } from '../../../bus/arena.js';
import type { Word } from '../../../cpu/semantics/word.js';
import { withoutAlignment, type Window } from '../access-writer.js';
import type { Exchange } from '../exchange.js';
import { splitOffset } from '../simplify.js';
import type { Graph, Reach, Value } from './graph.js';

/** Accesses near one another are checked together. They lie on two pages at most. */
interface Span extends Pick<Reach, 'kind' | 'base'> {
  low: number;
  high: number;
}

const keyOf = ({ kind, base, offset }: Reach): string =>
  `${kind} ${base.id} ${Math.round(offset / (PAGE_SIZE / 2))}`;

export class Spans {
  /** Words that must not be zero. */
  readonly conditions: Word[] = [];
  /** For each span, its place in the arena less the offset of its first byte: a value and a constant. */
  private readonly places = new Map<string, [Value, number]>();

  constructor(
    reaches: Reach[],
    private readonly graph: Graph,
    private readonly exchange: Exchange,
    window: Window | undefined,
  ) {
    const spans = new Map<string, Span>();
    for (const reach of reaches) {
      const { kind, base, offset, size } = reach;
      const { low = Infinity, high = -Infinity } = spans.get(keyOf(reach)) ?? {};
      const last = offset + size - 1;
      spans.set(keyOf(reach), {
        kind,
        base,
        low: Math.min(low, offset),
        high: Math.max(high, last),
      });
    }
    for (const [key, span] of spans) {
      const { base, low, high } = span;
      const first = graph.folded(base.add(low));
      const mayCross = ((low ^ high) & withoutAlignment(base)[1]) !== 0;
      const last = mayCross ? graph.folded(base.add(high)) : first;
      const inWindow = window && (first.sample ?? 0) < (window.start | 0) + window.size;
      const host = inWindow
        ? this.inWindow(span, first, last, window)
        : this.inPages(span, first, last);
      this.places.set(key, [graph.of(host), (inWindow ? window.offset : 0) - low]);
    }
  }

  private inWindow({ kind, low, high }: Span, first: Word, last: Word, window: Window): Word {
    const distance = this.graph.folded(first.sub(window.start));
    // V8 cannot add this one constant without a register.
    const host =
      splitOffset(distance)[1] === (window.start | 0) ? first.xor(window.start) : distance;
    const isOpen = (address: Word): Word =>
      this.graph.inArena('load8', this.exchange.windowPages[kind], address.shru(PAGE_BITS));
    if (kind === 'store' || window.watched) this.conditions.push(isOpen(first), isOpen(last));
    else this.conditions.push(host.ltu(window.size - (high - low)));
    return host;
  }

  private inPages({ kind, low, high }: Span, first: Word, last: Word): Word {
    const [start, end] = [first, last].map((address) => {
      const index = address.shru(PAGE_BITS).shl(2);
      const page = this.graph.inArena('load32', this.exchange.pageTables[kind], index);
      this.conditions.push(page);
      return page.add(address.and(IN_PAGE));
    });
    if (last !== first) this.conditions.push(end.sub(start).eq(high - low));
    return start;
  }

  get pointers(): Value[] {
    return [...this.places.values()].map(([pointer]) => pointer);
  }

  /** A value and a constant whose sum is an access's place in the arena. */
  locate(reach: Reach): [Value, number] {
    const place = this.places.get(keyOf(reach));
    if (!place) throw new Error('an access was not checked');
    return [place[0], place[1] + reach.offset + reach.skip];
  }
}
