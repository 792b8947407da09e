/** Groups a superblock's accesses into ranges, each of which is checked once, before it begins. */
import { PAGE_SIZE } from '../../../../bus/arena.js';
import type { Word } from '../../../../cpu/semantics/word.js';
import type { Graph, MemoryReference, Value } from '../../ir/dataflow.js';
import type { MemoryWindow, SharedMemory } from '../../ir/shared-memory.js';
import { withoutAlignment } from '../../ir/step.js';
import { checkRange } from '../address-checks.js';

/** Accesses with one base and near offsets. They lie on two pages at most. */
interface AccessRange extends Pick<MemoryReference, 'kind' | 'base'> {
  low: number;
  high: number;
}

const keyOf = ({ kind, base, offset }: MemoryReference): string =>
  `${kind} ${base.id} ${Math.round(offset / (PAGE_SIZE / 2))}`;

export class AccessRanges {
  /** Words that must not be zero. */
  readonly conditions: Word[] = [];
  /** For each range: a value and a constant, whose sum plus an access's offset is its place in the arena. */
  private readonly places = new Map<string, [Value, number]>();

  constructor(
    references: MemoryReference[],
    graph: Graph,
    shared: SharedMemory,
    window: MemoryWindow | undefined,
  ) {
    const ranges = new Map<string, AccessRange>();
    for (const reference of references) {
      const { kind, base, offset, size } = reference;
      const { low = Infinity, high = -Infinity } = ranges.get(keyOf(reference)) ?? {};
      const last = offset + size - 1;
      ranges.set(keyOf(reference), {
        kind,
        base,
        low: Math.min(low, offset),
        high: Math.max(high, last),
      });
    }
    for (const [key, { kind, base, low, high }] of ranges) {
      const first = graph.folded(base.add(low));
      const mayCross = ((low ^ high) & withoutAlignment(base)[1]) !== 0;
      const inWindow = window && (first.sample ?? 0) < (window.start | 0) + window.size;
      const range = { kind, first, extent: mayCross ? high - low : 0, size: high - low + 1 };
      const { conditions, pointer, offset } = checkRange(
        shared,
        inWindow ? window : undefined,
        range,
      );
      this.conditions.push(...conditions.map((condition) => graph.of(condition)));
      this.places.set(key, [graph.of(pointer), offset - low]);
    }
  }

  get pointers(): Value[] {
    return [...this.places.values()].map(([pointer]) => pointer);
  }

  /** A value and a constant whose sum is an access's place in the arena. */
  locate(reference: MemoryReference): [Value, number] {
    const place = this.places.get(keyOf(reference));
    if (!place) throw new Error('an access was not checked');
    return [place[0], place[1] + reference.offset + reference.skip];
  }
}
