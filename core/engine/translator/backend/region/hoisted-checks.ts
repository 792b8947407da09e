/** The address checks that are made once, ahead of an unchecked loop, for all of its iterations. */
import { IN_PAGE, PAGE_SIZE } from '../../../../bus/arena.js';
import type { Word } from '../../../../cpu/semantics/word.js';
import type { MemoryWindow } from '../../ir/shared-memory.js';
import { splitOffset } from '../../ir/simplify.js';
import type { Access } from '../../ir/step.js';
import { variable } from '../../ir/variables.js';
import type { StridedAccess } from '../../passes/induction-analysis.js';
import { avoidsWatched, checkRange, isInWindow } from '../address-checks.js';
import { OP } from '../wasm.js';
import type { ValueWriter } from './value-writer.js';

export const MOST_ITERATIONS = 1024;
/** With no longer stride, an access that starts and ends in the window cannot wrap round outside it. */
const LONGEST_STRIDE = 1 << 19;
/** Accesses within this many bytes of each other share a check. */
const WIDEST_SPAN = 128;

/** Bytes from `base + low` to `base + high`, which move by `stride` each iteration. */
interface Span {
  kind: Access['kind'];
  base: Word;
  low: number;
  high: number;
  /** The offset of the last byte. An aligned access cannot cross a page, so `high` leaves its size out. */
  last: number;
  stride: Word | number;
  /** The local with its place in the arena minus its address. */
  distance?: number;
}

const same = (a: Word | number, b: Word | number): boolean =>
  a === b ||
  (typeof a === 'object' &&
    typeof b === 'object' &&
    a.operation === b.operation &&
    a.index === b.index &&
    a.inputs.every((input, i) => same(input, b.inputs[i])));

/** Gives the span that now covers an access. */
function cover(spans: Span[], access: Access, address: Word, stride: Span['stride']): Span {
  const { kind } = access;
  const [base, low] = splitOffset(address);
  const high = low + (access.aligned ? 0 : access.size - 1);
  const last = low + access.size - 1;
  const span = spans.find(
    (each) =>
      each.kind === kind &&
      same(each.base, base) &&
      same(each.stride, stride) &&
      Math.max(each.high, high) - Math.min(each.low, low) <= WIDEST_SPAN,
  );
  if (!span) return spans[spans.push({ kind, base, low, high, last, stride }) - 1];
  span.low = Math.min(span.low, low);
  span.high = Math.max(span.high, high);
  span.last = Math.max(span.last, last);
  return span;
}

/** A failed check branches out of the enclosing block. */
class Checks {
  constructor(
    private readonly values: ValueWriter,
    private readonly window: MemoryWindow | undefined,
    private readonly iterations: number,
  ) {}

  inWindow({ base, low, high, stride }: Span, window: MemoryWindow): void {
    const inside = (address: Word): Word => isInWindow(window, address.add(low), high - low);
    this.values.require(inside(base));
    if (typeof stride !== 'number')
      this.values.require(stride.add(LONGEST_STRIDE).ltu(2 * LONGEST_STRIDE));
    const last = base.add(variable(this.iterations).mul(stride));
    if (stride !== 0) this.values.require(inside(last));
  }

  /** Call once the iterations are settled. */
  unwatched({ kind, base, low, last, stride }: Span): void {
    const { values } = this;
    const moved = variable(this.iterations).mul(stride);
    const [first, extent] = [
      base.add(low).add(moved.min(0)),
      moved.max(moved.neg()).add(last - low),
    ];
    for (const condition of avoidsWatched(
      values.shared,
      kind,
      first,
      stride === 0 ? last - low : extent,
    ))
      values.require(condition);
    values.forget();
  }

  /** Checks a span's first page, and limits the iterations so that it stays on that page. */
  inPage(span: Span, stride: number): void {
    const { values, iterations } = this;
    const first = span.base.add(span.low);
    const range = { kind: span.kind, first, extent: 0, size: 0 };
    const { conditions, pointer } = checkRange(values.shared, this.window, range);
    for (const condition of conditions) values.require(condition);
    if (!this.window) values.push(pointer.sub(first)).set((span.distance = values.locals.add()));
    const below = first.and(IN_PAGE);
    const above = below.neg().add(IN_PAGE - (span.high - span.low));
    if (span.high > span.low) this.values.require(above.gt(-1));
    if (stride === 0) return;
    const most = (stride > 0 ? above : below).shru(32 - Math.clz32(Math.abs(stride) - 1));
    values.assign(iterations, variable(iterations).min(most));
  }

  /** Checks that two spans lie at the same distance from their places in the arena. */
  agree({ distance: a }: Span, { distance: b }: Span): void {
    if (a !== undefined && b !== undefined && a !== b)
      this.values.code.get(a).get(b).op(OP.ne).brIf(0);
  }
}

/**
 * Gives nothing if the accesses cannot be checked ahead. Otherwise it gives a function that writes
 * the checks, which may lower the variable `iterations`, and returns the `distance` local for each
 * access.
 */
export function hoistChecks(
  strided: StridedAccess[],
  window: MemoryWindow | undefined,
): ((values: ValueWriter, iterations: number) => number[]) | undefined {
  const isShort = (stride: unknown): boolean =>
    typeof stride === 'number' && Math.abs(stride) <= PAGE_SIZE / 8;
  const isCheckable = ({ access, stride }: StridedAccess): boolean =>
    access.kind === 'load' && window ? Math.abs(stride ?? 0) <= LONGEST_STRIDE : isShort(stride);
  if (!strided.every(isCheckable)) return undefined;
  const spans: Span[] = [];
  const covered = strided.map(({ access, irregular, first, second, stride }) => [
    cover(spans, access, first, stride ?? second.sub(first)),
    ...irregular.map((address) => cover(spans, access, address, 0)),
  ]);
  return (values, iterations) => {
    const checks = new Checks(values, window, iterations);
    for (const span of spans) {
      if (span.kind === 'load' && window) checks.inWindow(span, window);
      else checks.inPage(span, Number(span.stride));
      values.forget();
    }
    for (const span of spans) checks.unwatched(span);
    for (const [span, ...irregular] of covered)
      for (const early of irregular) checks.agree(span, early);
    return covered.map(([{ distance }]) => distance ?? 0);
  };
}
