/** Keeps every client's breakpoints and watchpoints, none of which changes memory. */
import { PAGE_BITS } from '../bus/arena.js';
import type { Bus } from '../bus/bus.js';
import type { AccessKind, Direction, Master, Observer } from '../bus/region.js';
import { UserError } from '../util/errors.js';
import type { Range } from '../util/ranges.js';
import type { StopCause, WatchKind } from './stop.js';

export interface Breakpoint {
  id: number;
  kind: 'execute' | WatchKind;
  address: number;
  length: number;
}

interface Watchpoint extends Breakpoint {
  kind: WatchKind;
  /** The address in the form in which the bus reports accesses, so that every alias is watched. */
  start: number;
  owner: object | undefined;
}

/** Where a step through the source ends. It triggers as a breakpoint with the id `STEP_GOAL`. */
export interface StepGoal {
  /** Whether the step may end at an address. The answer must not change. */
  watches(address: number): boolean;
  /** Whether it ends there now. */
  isReached(address: number): boolean;
  /** No other breakpoint or watchpoint triggers. */
  exclusive?: boolean;
}

export const STEP_GOAL = 0;

const MAX_BREAKPOINTS = 65536;
const MAX_WATCHPOINTS = 1024;

export class Breakpoints implements Observer {
  /** Counts changes to the set of addresses with an `execute` breakpoint. */
  epoch = 0;
  onWatchHit: (hit: StopCause & { reason: 'watchpoint' }) => void = () => {};

  private readonly all = new Map<number, Breakpoint>();
  private readonly byAddress = new Map<number, Set<number>>();
  private readonly conditions = new Map<number, (() => boolean) | undefined>();
  private readonly groups = new Map<number, number>();
  private goal: StepGoal | undefined;
  private watchpoints: Watchpoint[] = [];
  private nextId = 1;
  private muted = false;

  constructor(private readonly bus: Bus) {
    bus.addObserver(this);
  }

  /**
   * Returns the new id. Of the watchpoints of one `owner`, only one reports each address that an
   * access touches.
   */
  add(
    kind: Breakpoint['kind'],
    address: number,
    length = kind === 'execute' ? 1 : 4,
    owner?: object,
  ): number {
    if (length < 1 || address + length > 2 ** 32) {
      throw new UserError('bad-value', `a length of ${length} does not fit at that address`);
    }
    if (
      this.all.size >= MAX_BREAKPOINTS ||
      (kind !== 'execute' && this.watchpoints.length >= MAX_WATCHPOINTS)
    ) {
      throw new UserError(
        'limit',
        `at most ${MAX_BREAKPOINTS} breakpoints can be set, ${MAX_WATCHPOINTS} of them watchpoints`,
      );
    }
    const id = this.nextId++;
    this.all.set(id, { id, kind, address, length });
    if (kind === 'execute') {
      this.byAddress.set(address, (this.byAddress.get(address) ?? new Set<number>()).add(id));
      this.epoch++;
    } else {
      this.watchpoints.push({
        id,
        kind,
        address,
        length,
        start: this.bus.map.global(address),
        owner,
      });
      this.bus.flushPageTables();
    }
    return id;
  }

  /** False if there is no such breakpoint. */
  remove(id: number): boolean {
    const breakpoint = this.all.get(id);
    if (!breakpoint) return false;
    this.all.delete(id);
    this.conditions.delete(id);
    this.groups.delete(id);
    if (breakpoint.kind !== 'execute') {
      this.watchpoints = this.watchpoints.filter((each) => each.id !== id);
      this.bus.flushPageTables();
    }
    const here = this.byAddress.get(breakpoint.address);
    if (here?.delete(id) && here.size === 0) this.byAddress.delete(breakpoint.address);
    return true;
  }

  /** Makes a breakpoint one of several that a user knows as one, such as those of a source line. */
  setGroup(id: number, group: number): void {
    this.groups.set(id, group);
  }

  /** The id by which a user knows a breakpoint. */
  groupOf(id: number): number {
    return this.groups.get(id) ?? id;
  }

  list(): Breakpoint[] {
    return [...this.all.values()];
  }

  /** While muted, no breakpoint or watchpoint triggers, and none slows the CPU. */
  mute(muted: boolean): void {
    if (this.muted && !muted && (this.all.size > 0 || this.goal)) {
      this.epoch++;
      if (this.watchpoints.length > 0) this.bus.flushPageTables();
    }
    this.muted = muted;
  }

  setGoal(goal: StepGoal | undefined): void {
    if (goal || this.goal?.exclusive) this.epoch++;
    this.goal = goal;
  }

  /** The oldest `execute` breakpoint at an address. */
  at(address: number): number | undefined {
    if (this.muted) return undefined;
    const { goal } = this;
    const id = goal?.exclusive ? undefined : this.byAddress.get(address)?.values().next().value;
    return id ?? (goal?.watches(address) ? STEP_GOAL : undefined);
  }

  /**
   * Makes a breakpoint conditional. The condition may be tested several times in one cycle, and
   * must not change the device. A watchpoint's is tested after the access, and not in reverse.
   */
  setCondition(id: number, condition: (() => boolean) | undefined): void {
    if (this.all.has(id)) this.conditions.set(id, condition);
  }

  /** Like `at`, but among those whose conditions hold now. */
  triggeredAt(address: number): number | undefined {
    if (this.at(address) === undefined) return undefined;
    const { goal } = this;
    let first: number | undefined;
    // Every condition is tested, since some count their hits.
    for (const id of (!goal?.exclusive && this.byAddress.get(address)) || [])
      if (this.holds(id)) first ??= id;
    return first ?? (goal?.watches(address) && goal.isReached(address) ? STEP_GOAL : undefined);
  }

  holds(id: number): boolean {
    return this.conditions.get(id)?.() ?? true;
  }

  ranges(kind: Direction): Range[] {
    return this.watchpoints
      .filter((each) => overlaps(each, 0, 2 ** 32, kind))
      .map((each) => ({ start: each.start, end: each.start + each.length }));
  }

  wants(page: number, kind: AccessKind): boolean {
    if (this.muted) return false;
    return this.watchpoints.some((each) =>
      overlaps(each, page * 2 ** PAGE_BITS, 2 ** PAGE_BITS, kind),
    );
  }

  observe(address: number, size: number, kind: AccessKind, master: Master): boolean {
    if (master === 'host' || this.goal?.exclusive) return false;
    const by = master === 'dma' ? { channel: this.bus.channel } : {};
    const reported: [object, number][] = [];
    const triggered = this.watchpoints.filter((each) => overlaps(each, address, size, kind));
    for (const each of triggered) {
      const touched = each.address + Math.max(0, address - each.start);
      if (reported.some(([owner, at]) => owner === each.owner && at === touched)) continue;
      if (each.owner) reported.push([each.owner, touched]);
      this.onWatchHit({
        reason: 'watchpoint',
        id: each.id,
        kind: each.kind,
        address: touched,
        ...by,
      });
    }
    return triggered.length > 0;
  }
}

function overlaps(
  watchpoint: Watchpoint,
  address: number,
  size: number,
  kind: AccessKind,
): boolean {
  const { start, length } = watchpoint;
  const matches = watchpoint.kind === kind || (watchpoint.kind === 'access' && kind !== 'fetch');
  return matches && address < start + length && start < address + size;
}
