import { TRAIL_BYTES } from '../../cpu/branch-trail.js';
import type { Word } from '../../cpu/semantics/word.js';
import { AccessWriter, type Window } from './access-writer.js';
import { TRAIL_POSITION } from './exchange.js';
import type { Node } from './explore.js';
import type { Home, Homes } from './homes.js';
import { merged } from './overflows.js';
import { constantOf } from './simplify.js';
import type { Access } from './specialise.js';
import type { Step } from './step.js';
import type { ValueWriter } from './value-writer.js';
import { placesOnEntry, slotOf, type Place } from './variables.js';
import { OP } from './wasm.js';

/** Writes the code of cycles. */
export class StepWriter {
  readonly accesses: AccessWriter;

  constructor(
    readonly values: ValueWriter,
    window: Window | undefined,
    private readonly homes: Homes,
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
    for (const statement of step.issue) {
      const address = this.addressOf(this.homes.of(statement));
      if (address !== undefined) values.settle(address);
    }
    if (leave) code.open(OP.block).open(OP.block);
    for (const statement of step.issue) {
      if (statement.kind === 'set')
        values.assign(statement.to, statement.value, this.addressOf(this.homes.of(statement)));
      else if (statement.kind === 'access') reach(statement.access);
      else if (statement.kind === 'leave') values.push(statement.value).brIf(0);
      else overflows.push(statement.value);
    }
    for (const condition of merged(overflows, (value) => values.prefersVector(value)))
      values.push(condition).brIf(0);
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
    for (const { address, offset, size, value } of stores)
      values.store(address, offset, size, value);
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
      code.get(position).i32(from).memory(OP.store32, exchange.trail).get(position);
      values.push(to).memory(OP.store32, exchange.trail + 4);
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

  private addressOf(home: Home): number | undefined {
    return home === undefined ? undefined : this.values.exchange.spill.byteOffset + 4 * home;
  }

  /** Call as a node's code begins. */
  begin(node: Node): void {
    const { addresses } = this.values.locals;
    const homes = this.homes.onEntry(node);
    addresses.length = 0;
    placesOnEntry(node.state.pending).forEach(({ value }, i) => {
      if (value !== undefined) addresses[slotOf(value)] = this.addressOf(homes[i]);
    });
  }

  /** Moves results in flight to where a node expects them. By way of the stack, since one may take another's place. */
  moveResults(places: Place[], node: Node): void {
    const { values } = this;
    const { code, locals } = values;
    const homes = this.homes.onEntry(node);
    const moves: [to: number, address: number | undefined][] = [];
    const move = (from: number | undefined, to: number | undefined, address?: number): void => {
      if (from === undefined || to === undefined) return;
      if (locals.addresses[slotOf(from)] === address && (address !== undefined || from === to))
        return;
      if (address !== undefined) values.settle(address);
      if (address !== undefined) code.i32(address);
      values.get(from);
      moves.push([to, address]);
    };
    placesOnEntry(node.state.pending).forEach(({ value, flag }, i) => {
      move(places[i].value, value, this.addressOf(homes[i]));
      move(places[i].flag, flag);
    });
    for (const [to, address] of moves.reverse()) {
      if (address === undefined) code.set(locals.of(to));
      else code.storeWord(locals.isVector(to));
    }
  }
}
