import { TRAIL_BYTES } from '../branch-trail.js';
import { word } from '../semantics/word.js';
import { AccessWriter, type Window } from './access-writer.js';
import { TRAIL_POSITION } from './exchange.js';
import { constantOf } from './simplify.js';
import type { Access } from './specialise.js';
import type { Pending } from './state.js';
import type { Step } from './step.js';
import type { ValueWriter } from './value-writer.js';
import { placesOnEntry, temporariesOf, type Place } from './variables.js';
import { OP } from './wasm.js';

/** Writes the code of cycles, and of what moves between locals and memory around them. */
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
    if (leave) code.open(OP.block).open(OP.block);
    for (const statement of step.issue) {
      if (statement.kind === 'set') values.assign(statement.to, statement.value);
      else if (statement.kind === 'access') reach(statement.access);
      else values.push(statement.value).brIf(0);
    }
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
      const [host, base] = hosts.get(address) ?? [];
      if (host === undefined || base === undefined)
        throw new Error('a store came before its access');
      code.get(host);
      values.store(value, size, base + offset);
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

  /** Loads a variable from a fixed address. */
  load(variable: number, address: number): void {
    const { code, locals } = this.values;
    if (locals.isVector(variable)) code.i32(0).loadLane(address);
    else code.load(address);
    code.set(locals.of(variable));
  }

  save(variable: number, address: number): void {
    const { code, locals } = this.values;
    code.i32(0).get(locals.of(variable));
    if (locals.isVector(variable)) code.storeLane(address);
    else code.memory(OP.store32, address);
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
