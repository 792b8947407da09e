/**
 * Puts ops into an order that keeps few values alive. Each is done as soon as the loads that it
 * needs are, which undoes the guest's software pipelining: that suits 64 registers, and not a host's.
 */
import { lookUp } from '../../ir/control-flow.js';
import { inSlices, type Work } from '../../time-slicing.js';
import { opsOf, usersOf, type Op, type Program } from './ops.js';

const isValue = ({ instruction }: Op): boolean => instruction.role !== 'constant';

class Scheduler {
  readonly order = new Set<Op>();
  readonly ops: Op[];
  private readonly users: Map<Op, Op[]>;
  /** What must come before an op, beside its inputs. */
  private readonly before = new Map<Op, Op[]>();
  /** The ops that are scheduled only when demanded, and never just because they are ready. */
  readonly held: Set<Op>;

  constructor(program: Program) {
    const { guards, stores, rollback, commits } = program;
    this.ops = opsOf(program);
    this.users = usersOf(this.ops);
    this.held = new Set([...guards, ...stores, ...rollback, ...commits]);
    const loads = this.ops.filter(({ instruction }) => instruction.role === 'load');
    const precedes = (first: Op | undefined, second: Op | undefined): void => {
      if (first && second && first !== second)
        this.before.set(second, [...(this.before.get(second) ?? []), first]);
    };
    const commitTo = new Map(commits.map((commit) => [commit.instruction.address ?? -1, commit]));
    stores.forEach((store, i) => precedes(stores[i - 1], store));
    for (const load of loads) {
      const { position, address } = load.instruction;
      if (address !== undefined) precedes(load, commitTo.get(address));
      if (!position) continue;
      precedes(stores[position.stores - 1], load);
      precedes(load, stores[position.stores]);
    }
  }

  /** Schedules an op after all that it needs, and then any others that this makes worth doing. */
  demand(op: Op): void {
    if (this.order.has(op) || !isValue(op)) return;
    for (const first of this.before.get(op) ?? []) this.demand(first);
    for (const input of op.inputs) this.demand(input);
    if (this.order.has(op)) return;
    for (const next = [op]; next.length > 0;) {
      const done = next.pop() as Op;
      if (this.order.has(done)) continue;
      this.order.add(done);
      for (const value of [...done.inputs, done].filter(isValue)) {
        const [last, another] = this.waitingFor(value);
        if (last && !another && this.isReady(last)) next.push(last);
        else if (value === done)
          next.push(...this.waitingFor(value).filter((user) => this.isFree(user)));
      }
    }
  }

  private waitingFor(value: Op): Op[] {
    return lookUp(this.users, value).filter((user) => !this.order.has(user));
  }

  private isReady(op: Op): boolean {
    const isDone = (other: Op): boolean => this.order.has(other) || !isValue(other);
    // A load must also wait for the guards.
    return (
      !this.held.has(op) &&
      op.instruction.role !== 'load' &&
      op.inputs.every(isDone) &&
      (this.before.get(op) ?? []).every(isDone)
    );
  }

  /** Whether an op is ready, and adds no live value. */
  private isFree(op: Op): boolean {
    const isLastUse = (input: Op): boolean => isValue(input) && this.waitingFor(input).length === 1;
    return this.isReady(op) && (op.instruction.type === undefined || op.inputs.some(isLastUse));
  }
}

/** The ops up to the test of the deferred guards, and those after it. The rollback and constants are left out. */
export function* schedule(program: Program): Work<[Op[], Op[]]> {
  const { guards, stores, deferred, rollback, commits } = program;
  const scheduler = new Scheduler(program);
  const { ops, held, order } = scheduler;
  yield ops.length / 32;
  const demand = (all: Op[]): Work => inSlices(all, 1 / 4, (op) => scheduler.demand(op));
  yield* demand(guards);
  if (deferred.length === 0) for (const commit of commits) held.delete(commit);
  const joins = ops.filter(
    (op) =>
      op.instruction.type !== undefined &&
      op.position.time > 0 &&
      op.inputs.filter(isValue).length > 1,
  );
  yield* demand(
    [...joins, ...stores].sort(
      (a, b) => a.position.stores - b.position.stores || a.position.time - b.position.time,
    ),
  );
  yield* demand([...deferred, ...rollback.flatMap(({ inputs }) => inputs)]);
  const { size } = order;
  for (const commit of commits) held.delete(commit);
  yield* demand(commits);
  return [[...order].slice(0, size), [...order].slice(size)];
}
