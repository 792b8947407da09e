/** A superblock as host instructions with their inputs, in no order yet. */
import { START, type ProgramOrder } from '../../ir/dataflow.js';
import type { HostInstruction } from '../scalar-selection.js';
import type { Widths } from '../vector-selection.js';
import type { Code } from '../wasm.js';

/** How the values of deferred guards are combined into one, and how that one shows a failure. */
export interface Fold {
  name: string;
  /** Combines the two on the stack. */
  combine(code: Code): unknown;
  /** Pushes a word that is not zero if a guard has failed. */
  verdict(code: Code, local: number): unknown;
}

export interface Instruction extends HostInstruction {
  /** Constants are written wherever they are needed. Loads and stores keep their order. */
  role?: 'constant' | 'load' | 'store';
  /** For an access to guest memory, its position in program order. */
  position?: ProgramOrder;
  /** For an access to the CPU's state, the address of that word. */
  address?: number;
  /** For an access to guest memory that moves a vector's first word, its offset. */
  word?: number;
  widths?: Widths;
  /** Its two inputs may change places. */
  commutes?: boolean;
  /** The instruction that does the work of two of these, where it is another one. */
  paired?: Instruction;
  /** All lanes of its result are equal. */
  isUniform?: boolean;
  /** For a deferred guard, how it is combined with others. */
  fold?: Fold;
}

export interface Op {
  id: number;
  instruction: Instruction;
  inputs: Op[];
  /** The position of the last memory access that it depends on. */
  position: ProgramOrder;
}

export interface Program {
  /** Each leaves if its condition fails, and all come before the first store. */
  guards: Op[];
  /** To the guest's memory, in order. */
  stores: Op[];
  /** The deferred guards. If one fails, the `rollback` takes the stores back and the superblock fails. */
  deferred: Op[];
  rollback: Op[];
  /** The stores to the CPU's state. */
  commits: Op[];
}

/** Makes ops, and gives the same one again for the same instruction and inputs. */
export class Ops {
  private readonly known = new Map<string, Op>();

  make(instruction: Instruction, ...inputs: Op[]): Op {
    let key = instruction.name;
    let position = instruction.position ?? START;
    for (const input of inputs) {
      key += ` ${input.id}`;
      if (input.position.time > position.time || input.position.stores > position.stores)
        position = input.position;
    }
    let op = this.known.get(key);
    if (!op) this.known.set(key, (op = { id: this.known.size, instruction, inputs, position }));
    return op;
  }
}

/** All the ops that a program needs, each after its inputs. */
export function opsOf({ guards, stores, deferred, rollback, commits }: Program): Op[] {
  const reached = new Set([...guards, ...stores, ...deferred, ...rollback, ...commits]);
  for (const { inputs } of reached) for (const input of inputs) reached.add(input);
  return [...reached].sort((a, b) => a.id - b.id);
}

export function usersOf(ops: Op[]): Map<Op, Op[]> {
  const users = new Map(ops.map((op): [Op, Op[]] => [op, []]));
  for (const op of ops) for (const input of new Set(op.inputs)) users.get(input)?.push(op);
  return users;
}
