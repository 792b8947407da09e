/** A superblock as host instructions, in no order yet. */
import type { Widths } from '../lanes.js';
import type { Code } from '../wasm.js';
import { START, type Moment } from './graph.js';
import type { Fold } from './mishaps.js';

export interface Instruction {
  /** Instructions of one name do the same. */
  name: string;
  /** That of its result, if it has one. */
  type?: number;
  /** Its inputs are on the stack. */
  write: (code: Code) => unknown;
  /** Constants are written wherever they are needed. Loads and stores keep their order. */
  role?: 'constant' | 'load' | 'store';
  /** That of an access to the guest's memory. */
  moment?: Moment;
  /** The word of the CPU's state that it reads or writes. */
  address?: number;
  /** The offset of an access to the guest's memory that moves a vector's first word. */
  word?: number;
  widths?: Widths;
  /** Its two inputs may change places. */
  commutes?: boolean;
  /** What does the work of two, if it does not do that itself. */
  paired?: Instruction;
  /** Its result's lanes are as good as one another. */
  isEven?: boolean;
  /** That of a test for a mishap. */
  fold?: Fold;
}

export interface Op {
  id: number;
  does: Instruction;
  inputs: Op[];
  /** That of the last access that it depends on. */
  moment: Moment;
}

export interface Program {
  /** Each leaves if its condition fails, and all come before the first store. */
  guards: Op[];
  /** To the guest's memory, in order. */
  stores: Op[];
  /** If one finds a mishap, the stores are undone at the end and the superblock fails. */
  tests: Op[];
  undoings: Op[];
  /** The stores to the CPU's state. */
  commits: Op[];
}

/** Makes each op once. */
export class Ops {
  private readonly known = new Map<string, Op>();

  make(does: Instruction, ...inputs: Op[]): Op {
    let key = does.name;
    let moment = does.moment ?? START;
    for (const input of inputs) {
      key += ` ${input.id}`;
      if (input.moment.time > moment.time || input.moment.stores > moment.stores)
        moment = input.moment;
    }
    let op = this.known.get(key);
    if (!op) this.known.set(key, (op = { id: this.known.size, does, inputs, moment }));
    return op;
  }
}

/** All the ops that a program needs, each after its inputs. */
export function opsOf({ guards, stores, tests, undoings, commits }: Program): Op[] {
  const reached = new Set([...guards, ...stores, ...tests, ...undoings, ...commits]);
  for (const { inputs } of reached) for (const input of inputs) reached.add(input);
  return [...reached].sort((a, b) => a.id - b.id);
}

export function usersOf(ops: Op[]): Map<Op, Op[]> {
  const users = new Map(ops.map((op): [Op, Op[]] => [op, []]));
  for (const op of ops) for (const input of new Set(op.inputs)) users.get(input)?.push(op);
  return users;
}
