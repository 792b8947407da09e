import { TRAIL_BYTES } from '../branch-trail.js';
import { word, type Word } from '../semantics/word.js';
import { AccessWriter, type Window } from './access-writer.js';
import { TRAIL_POSITION } from './exchange.js';
import { amountOf, constantOf } from './simplify.js';
import type { Access } from './specialise.js';
import type { Pending } from './state.js';
import type { Step } from './step.js';
import type { ValueWriter } from './value-writer.js';
import { placesOnEntry, temporariesOf, type Place } from './variables.js';
import { OP } from './wasm.js';

const SMALLEST = 1 << 31;

/** Tests of values that are in vectors become one test of their least, and one of their greatest for each bound. */
function merged(conditions: Word[], values: ValueWriter): Word[] {
  if (conditions.length < 2) return conditions;
  const extremes = new Map<number, Word>();
  const others = conditions.filter((condition) => {
    const [a, b] = condition.inputs;
    const isLeast = amountOf(condition, 'eq') === SMALLEST;
    const bound = isLeast ? SMALLEST : condition.operation === 'lt' ? constantOf(a) : undefined;
    const value = isLeast ? a : b;
    if (bound === undefined || (bound === SMALLEST && !isLeast) || !values.prefersVector(value))
      return true;
    const known = extremes.get(bound);
    extremes.set(bound, !known ? value : isLeast ? known.min(value) : known.max(value));
    return false;
  });
  const tests = [...extremes].map(([bound, value]) =>
    bound === SMALLEST ? value.eq(bound) : value.gt(bound),
  );
  return [...others, ...tests];
}

/** Writes the code of cycles. */
export class StepWriter {
  readonly accesses: AccessWriter;

  constructor(
    readonly values: ValueWriter,
    window: Window | undefined,
  ) {
    this.accesses = new AccessWriter(values, window);
  }

  /** Writes all but the branch. `leave` writes the way out to the interpreter, and is left out if there is no need of one. */
  write(
    step: Step,
    leave?: () => void,
    reach = (access: Access): void => this.accesses.write(access),
  ): void {
    const { values } = this;
    const { code } = values;
    const overflows: Word[] = [];
    if (leave) code.open(OP.block).open(OP.block);
    for (const statement of step.issue) {
      if (statement.kind === 'set') values.assign(statement.to, statement.value);
      else if (statement.kind === 'access') reach(statement.access);
      else if (statement.kind === 'leave') values.push(statement.value).brIf(0);
      else overflows.push(statement.value);
    }
    for (const condition of merged(overflows, values)) values.push(condition).brIf(0);
    if (leave) {
      code.br(1).end();
      leave();
      code.end();
    }
    this.commit(step);
    values.locals.release();
  }

  private commit({ stores, landings }: Step): void {
    const { values } = this;
    const { code, hosts } = values;
    for (const { address, offset, size, value } of stores) {
      values.host(address);
      values.store(value, size, offset);
    }
    if (hosts.size > 0) hosts.clear();
    values.forget();
    for (const { to, value, flag } of landings) {
      if (flag) values.push(flag).open(OP.if);
      values.assign(to, value);
      if (flag) code.end();
      values.forget();
    }
  }

  addToTrail(branch: Step['branch']): void {
    if (!branch) return;
    const { from, to } = branch;
    const { values } = this;
    const { code, exchange } = values;
    const position = values.locals.of(TRAIL_POSITION);
    const destination = constantOf(to);
    if (destination === undefined) {
      code.get(position);
      values.store(word(from), 4, exchange.trail);
      code.get(position);
      values.store(to, 4, exchange.trail + 4);
    } else {
      code.get(position).pair(from, destination).memory(OP.store64, exchange.trail);
    }
    code
      .get(position)
      .i32(8)
      .op(OP.add)
      .i32(TRAIL_BYTES - 1)
      .op(OP.and)
      .set(position);
  }

  /** Moves results in flight to where the next block expects them. By way of the stack, since one may take another's place. */
  moveResults(places: Place[], pending: Pending[]): void {
    const { code, locals } = this.values;
    const sources = temporariesOf(places);
    const moved = temporariesOf(placesOnEntry(pending)).filter((to, i) => {
      if (to !== sources[i]) code.get(locals.of(sources[i]));
      return to !== sources[i];
    });
    for (const to of moved.reverse()) code.set(locals.of(to));
  }
}
