import { CONTROL } from '../../cpu/control-table.js';
import { TARGET } from '../../cpu/pipeline.js';
import type { Word } from '../../cpu/semantics/word.js';
import type { Access, Action } from './specialise.js';
import { slotOf, staysInMemory } from './variables.js';

/** Each but the first may hand the whole cycle to the interpreter. */
export type Statement =
  | { kind: 'set'; to: number; value: Word }
  | { kind: 'access'; access: Access }
  | { kind: 'leave'; value: Word }
  | { kind: 'overflow'; value: Word };

/** What one cycle does. Its issue sets only temporaries, and the rest cannot fail. */
export class Step {
  readonly issue: Statement[] = [];
  readonly stores: (Action & { kind: 'store' })[] = [];
  /** In order, each seeing those before. One with a `flag` happens seldom, and only if that is set. */
  readonly landings: { to: number; value: Word; flag: Word | undefined }[] = [];
  /** The branch that lands. */
  branch: { from: number; to: Word } | undefined = undefined;

  /** The registers whose locals it needs to be valid, and those that it changes. */
  readonly reads = new Set<number>();
  readonly writes = new Set<number>();
  mayLeave = false;
  readsTime = false;
  readsPort = false;

  read(register: number): void {
    this.readsTime ||= register === TARGET.control + CONTROL.TSCL;
    if (!staysInMemory(register) && !this.writes.has(register)) this.reads.add(register);
  }

  /** For a word that is no instruction's, and so has no list of the registers in it. */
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
