/**
 * A step: what one cycle does, as statements on registers and temporaries. The pipeline is gone
 * from it: a result is set in a temporary as it issues, and copied to its register as it lands.
 */
import { CONTROL } from '../../../cpu/control-table.js';
import type { Instruction } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import { TARGET } from '../../../cpu/pipeline.js';
import type { Word } from '../../../cpu/semantics/word.js';
import { amountOf } from './simplify.js';
import { slotOf, staysInMemory } from './variables.js';

/** One access to memory. A doubleword is one access, though it is loaded or stored as two words. */
export interface Access {
  kind: 'load' | 'store';
  address: Word;
  size: number;
  aligned: boolean;
  guard: Word | undefined;
  /** A load that may be from a peripheral. */
  port?: boolean;
  /** Its instruction's address. */
  source?: number;
}

/** An instruction's effect, which happens only if its `guard` is not zero. */
export type Action = { guard: Word | undefined; value: Word } & (
  | { kind: 'result'; target: number; delay: number }
  | { kind: 'store'; address: Word; offset: number; size: number }
  /** Its value is not zero if the instruction saturates, which it was assumed not to. */
  | { kind: 'saturation' }
);

export const sizeOf = (operation: string): number =>
  operation.endsWith('32') ? 4 : operation.endsWith('16') ? 2 : 1;

/** An address before its low bits were dropped, and the mask that dropped them. */
export function withoutAlignment(address: Word): [Word, number] {
  const mask = amountOf(address, 'and');
  return mask !== undefined && mask < 0 && mask >= -8 ? [address.inputs[0], mask] : [address, -1];
}

/** Any statement but `set` may leave translated code, and hand the whole cycle to the interpreter. */
export type Statement =
  | { kind: 'set'; to: number; value: Word }
  | { kind: 'access'; access: Access }
  | { kind: 'leave'; value: Word }
  | { kind: 'saturation'; value: Word };

/**
 * `issue` sets only temporaries, so it can be abandoned. The stores, landings and branch after it
 * cannot fail.
 */
export class Step {
  readonly issue: Statement[] = [];
  readonly stores: (Action & { kind: 'store' })[] = [];
  /**
   * Register writes, each of which sees those before it. One with a `flag` is rare, and happens only
   * if that is set.
   */
  readonly landings: { to: number; value: Word; flag: Word | undefined }[] = [];
  /** The branch that lands. It has `fallThrough` if a profile is to be told of it. */
  branch: { from: number; to: Word; fallThrough?: number } | undefined = undefined;
  /** The packet that it fetches. */
  packet: Packet | undefined = undefined;
  /** The instructions that coverage counts, and those of them whose conditions it counts too. */
  readonly counted: Instruction[] = [];
  readonly conditional: Instruction[] = [];

  /** The registers that it reads before writing them, and those that it writes. */
  readonly reads = new Set<number>();
  readonly writes = new Set<number>();
  mayLeave = false;
  readsTime = false;
  readsPort = false;

  read(register: number): void {
    this.readsTime ||= register === TARGET.control + CONTROL.TSCL;
    if (!staysInMemory(register) && !this.writes.has(register)) this.reads.add(register);
  }

  /** Notes the registers that a word reads. */
  readAll({ operation, index, inputs }: Word): void {
    if (operation === 'register' && slotOf(index) === 0) this.read(index);
    for (let i = 0; i < inputs.length; i++) this.readAll(inputs[i]);
  }

  add(statement: Statement): void {
    this.issue.push(statement);
    this.mayLeave ||= statement.kind !== 'set';
  }

  land(to: number, value: Word, flag?: Word): void {
    this.readAll(value);
    this.landings.push({ to, value, flag });
    if (!staysInMemory(to)) this.writes.add(to);
  }
}
