/** The state of an active SPLOOP, apart from its instructions. */
import type { Predicate } from './encoding/format.js';

/** One pass through a loop. Iteration k begins at offset k x ii. */
export interface Invocation {
  /** The offset of the coming cycle. 0 is the cycle after the loop instruction, or of a reload. */
  now: number;
  /** Iterations begun. A full kernel repeats itself, so there this and `now` are wound back. */
  count: number;
}

/** An active loop. It has finitely many states, since ILC and the predicate lie behind the `LoopPort`. */
export interface Loop extends Invocation {
  /** The execute packet of the loop instruction. */
  address: number;
  ii: number;
  /** An SPLOOPW, which its predicate ends. On the other forms the predicate asks for a reload. */
  whileLoop: boolean;
  predicate: Predicate | undefined;
  /** Resumed after an interrupt, so that what is masked has been done already. */
  restarted: boolean;
  /** No stage boundary before this offset can end the loop. */
  testedFrom: number;

  loading: boolean;
  /** Cycles from the last stage boundary to the code after the loop. */
  delay: number;
  /** The body ended in SPKERNELR. */
  reloadsAtOnce: boolean;
  reloaded: boolean;
  /** The invocation before a reload, while it drains. */
  earlier: Invocation | undefined;

  phase: 'running' | 'draining' | 'awaiting-reload' | 'interrupted';
  /** Whether execute packets come from memory too. */
  fetching: boolean;
  resumeAt: number;
  idleAt: number;
}

/** Field by field, since every interrupt of a loop makes several copies, and spreading is slow. */
export function copyOf(loop: Loop): Loop {
  const { now, count, address, ii, whileLoop, predicate, restarted, testedFrom, loading, delay } =
    loop;
  const { reloadsAtOnce, reloaded, phase, fetching, resumeAt, idleAt } = loop;
  const earlier = loop.earlier && { now: loop.earlier.now, count: loop.earlier.count };
  // prettier-ignore
  return {
    now, count, address, ii, whileLoop, predicate, restarted, testedFrom, loading, delay,
    reloadsAtOnce, reloaded, earlier, phase, fetching, resumeAt, idleAt,
  };
}

export const isSameLoop = (a: Loop, b: Loop): boolean =>
  a.now === b.now &&
  a.count === b.count &&
  a.address === b.address &&
  a.ii === b.ii &&
  a.whileLoop === b.whileLoop &&
  a.predicate === b.predicate &&
  a.restarted === b.restarted &&
  a.testedFrom === b.testedFrom &&
  a.loading === b.loading &&
  a.delay === b.delay &&
  a.reloadsAtOnce === b.reloadsAtOnce &&
  a.reloaded === b.reloaded &&
  a.phase === b.phase &&
  a.fetching === b.fetching &&
  a.resumeAt === b.resumeAt &&
  a.idleAt === b.idleAt &&
  a.earlier?.now === b.earlier?.now &&
  a.earlier?.count === b.earlier?.count;
