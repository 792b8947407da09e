/** The checks, made once before a sprint, that keep all of its accesses in plain RAM. */
import { IN_PAGE, PAGE_BITS, PAGE_SIZE } from '../../bus/arena.js';
import type { Word } from '../../cpu/semantics/word.js';
import type { Window } from './access-writer.js';
import type { Walk } from './forecast.js';
import { splitOffset } from './simplify.js';
import type { Access } from './specialise.js';
import type { ValueWriter } from './value-writer.js';
import { variable } from './variables.js';
import { OP } from './wasm.js';

export const MOST_TURNS = 1024;
/** With this bound, a walk that starts and ends in the window never leaves it. */
const LONGEST_STRIDE = 1 << 19;
/** Accesses that lie further apart are checked apart. */
const WIDEST_SPAN = 128;

/** Bytes from `base + low` to `base + high`, which move by `stride` each turn. */
interface Span {
  kind: Access['kind'];
  base: Word;
  low: number;
  high: number;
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
  const span = spans.find(
    (each) =>
      each.kind === kind &&
      same(each.base, base) &&
      same(each.stride, stride) &&
      Math.max(each.high, high) - Math.min(each.low, low) <= WIDEST_SPAN,
  );
  if (!span) return spans[spans.push({ kind, base, low, high, stride }) - 1];
  span.low = Math.min(span.low, low);
  span.high = Math.max(span.high, high);
  return span;
}

/** A failed check branches out of the enclosing block. */
class Checks {
  constructor(
    private readonly values: ValueWriter,
    private readonly window: Window | undefined,
    private readonly turns: number,
  ) {}

  private require(condition: Word): void {
    this.values.push(condition).op(OP.eqz).brIf(0);
  }

  inWindow({ base, low, high, stride }: Span, { start, size, watched }: Window): void {
    const inside = (address: Word): Word => address.add(low).lt(start + size - (high - low));
    this.require(inside(base));
    if (typeof stride !== 'number')
      this.require(stride.add(LONGEST_STRIDE).ltu(2 * LONGEST_STRIDE));
    const last = base.add(variable(this.turns).mul(stride));
    if (stride !== 0) this.require(inside(last));
    if (!watched) return;
    const below = (address: Word): Word => address.add(high).ltu(watched.start & ~IN_PAGE);
    const above = (address: Word): Word => address.add(low).gtu((watched.end - 1) | IN_PAGE);
    this.require(
      below(base)
        .and(below(last))
        .or(above(base).and(above(last))),
    );
  }

  /** Lets only so many turns run that the span stays on its page. */
  inPage(span: Span, stride: number): void {
    const { values, turns } = this;
    const { code, exchange, locals } = values;
    const first = span.base.add(span.low);
    const page = first.shru(PAGE_BITS);
    if (this.window) {
      values.push(page).memory(OP.load8, exchange.windowPages[span.kind]).op(OP.eqz).brIf(0);
    } else {
      const distance = (span.distance = locals.add());
      values.push(page.shl(2)).memory(OP.load32, exchange.pageTables[span.kind]).tee(distance);
      code.op(OP.eqz).brIf(0).get(distance);
      values.push(first.and(~IN_PAGE)).op(OP.sub).set(distance);
    }
    const below = first.and(IN_PAGE);
    const above = below.neg().add(IN_PAGE - (span.high - span.low));
    if (span.high > span.low) this.require(above.gt(-1));
    if (stride === 0) return;
    const most = (stride > 0 ? above : below).shru(32 - Math.clz32(Math.abs(stride) - 1));
    values.assign(turns, variable(turns).min(most));
  }

  agree({ distance: a }: Span, { distance: b }: Span): void {
    if (a !== undefined && b !== undefined && a !== b)
      this.values.code.get(a).get(b).op(OP.ne).brIf(0);
  }
}

/**
 * Gives nothing if the walks cannot be confined. Otherwise it gives a function that writes the
 * checks, which may lower the variable `turns`, and returns the `distance` for each walk.
 */
export function confine(
  walks: Walk[],
  window: Window | undefined,
): ((values: ValueWriter, turns: number) => number[]) | undefined {
  const isShort = (stride: unknown): boolean =>
    typeof stride === 'number' && Math.abs(stride) <= PAGE_SIZE / 8;
  const tame = ({ access, stride }: Walk): boolean =>
    access.kind === 'load' && window ? Math.abs(stride ?? 0) <= LONGEST_STRIDE : isShort(stride);
  if (!walks.every(tame)) return undefined;
  const spans: Span[] = [];
  const covered = walks.map(({ access, strays, first, second, stride }) => [
    cover(spans, access, first, stride ?? second.sub(first)),
    ...strays.map((address) => cover(spans, access, address, 0)),
  ]);
  return (values, turns) => {
    const checks = new Checks(values, window, turns);
    for (const span of spans) {
      if (span.kind === 'load' && window && !(window.watched && isShort(span.stride)))
        checks.inWindow(span, window);
      else checks.inPage(span, Number(span.stride));
      values.forget();
    }
    for (const [span, ...strays] of covered) for (const stray of strays) checks.agree(span, stray);
    return covered.map(([{ distance }]) => distance ?? 0);
  };
}
