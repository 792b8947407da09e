/**
 * Turns a word of an instruction's template into a function that writes its code. That work is done
 * once for each template, so an instruction costs little more than the copying of its bytes.
 */
import { TARGET } from '../../../cpu/pipeline.js';
import type { Word } from '../../../cpu/semantics/word.js';
import { evaluatorOf } from '../../interpreter/generate.js';
import { selectScalar } from '../backend/scalar-selection.js';
import { pushTimeStamp } from '../backend/time.js';
import { loadOf, OP, type Code } from '../backend/wasm.js';
import { TableLoad, type SharedMemory } from '../ir/shared-memory.js';
import { amountOf } from '../ir/simplify.js';
import { sizeOf } from '../ir/step.js';
import { TIME_HIGH, TIME_LOW } from '../ir/variables.js';
import { FIRST_FREE_LOCAL, type WordCache } from './word-cache.js';

/** An instruction, as its template's code sees it. */
export interface Operands {
  parameters: number[];
  words: WordCache;
  /** The local with the address that it loads from or stores to. */
  address: number;
  /** The change that is yet to be applied to the counter. */
  counterChange: number;
}

export type Writer = (code: Code, operands: Operands) => unknown;
export type Evaluator = (parameters: number[]) => number;

const ALIASES = ['saturated', 'lanewise'];
const COMMUTATIVE = ['add', 'mul', 'and', 'or', 'xor', 'eq'];

/** Gives a word's value from the parameters, if it depends on nothing else. */
export function evaluatorFor({ operation, inputs, index }: Word): Evaluator | undefined {
  if (operation === 'constant') return () => index;
  if (operation === 'parameter') return (parameters) => parameters[index];
  if (operation === 'register' || operation.startsWith('load')) return undefined;
  const operands: Evaluator[] = [];
  for (const input of inputs) {
    const operand = evaluatorFor(input);
    if (!operand) return undefined;
    operands.push(operand);
  }
  const [[a, b = a, c = a], apply] = [operands, evaluatorOf(operation)];
  return (parameters) => apply(a(parameters), b(parameters), c(parameters));
}

export const inTurn = (writers: Writer[]): Writer =>
  writers.reduce(
    (first, second) => (code, operands) => (first(code, operands), second(code, operands)),
  );

export class WordCompiler {
  /** The most locals that any word has needed, from `FIRST_FREE_LOCAL` on. */
  locals = 0;
  private readonly known = new Map<Word, Writer>();

  constructor(
    private readonly shared: SharedMemory,
    /** Words that the caller writes by itself. */
    private readonly special: (value: Word) => Writer | undefined = () => undefined,
  ) {}

  compile(value: Word): Writer {
    const { known } = this;
    const held: Writer[] = [];
    known.clear();
    for (const part of repeatedIn(value)) {
      const [write, local] = [this.writerOf(part), FIRST_FREE_LOCAL + held.length];
      held.push((code, operands) => (write(code, operands), code.set(local)));
      known.set(part, (code) => code.get(local));
    }
    this.locals = Math.max(this.locals, held.length);
    return inTurn([...held, this.writerOf(value)]);
  }

  private writerOf(value: Word): Writer {
    const { operation, inputs, index } = value;
    const known = this.known.get(value) ?? this.special(value);
    if (known) return known;
    if (operation === 'register') return this.variable(index);
    const evaluate = evaluatorFor(value);
    if (evaluate) return (code, { parameters }) => code.i32(evaluate(parameters));
    if (ALIASES.includes(operation)) return this.writerOf(inputs[0]);
    if (operation === 'select') return this.select(inputs);
    if (value instanceof TableLoad) {
      const [offset, opcode] = [this.writerOf(inputs[0]), loadOf(sizeOf(operation))];
      return (code, operands) => (offset(code, operands), code.memory(opcode, index));
    }
    return this.operation(value);
  }

  /** A general register is named by a parameter, and any other variable by its own number. */
  private variable(number: number): Writer {
    const { shared } = this;
    const registers = shared.addressOf(0);
    if (number < TARGET.control)
      return (_, { parameters, words }) => words.load(registers + 4 * parameters[number]);
    if (number !== TIME_LOW && number !== TIME_HIGH)
      return (code) => code.load(shared.addressOf(number));
    return (code, { counterChange }) =>
      pushTimeStamp(code, shared, Number(number === TIME_HIGH), counterChange);
  }

  private select([condition, ifSet, ifZero]: readonly Word[]): Writer {
    if (amountOf(condition, 'eq') === 0) return this.select([condition.inputs[0], ifZero, ifSet]);
    const [first, second] = [this.writerOf(ifSet), this.writerOf(ifZero)];
    const choose = evaluatorFor(condition);
    if (choose)
      return (code, operands) => (choose(operands.parameters) ? first : second)(code, operands);
    const third = this.writerOf(condition);
    return (code, operands) => {
      first(code, operands);
      second(code, operands);
      third(code, operands);
      code.op(OP.select);
    };
  }

  private operation(value: Word): Writer {
    const { instruction, inputs, widen } = selectScalar(value);
    const { operation } = value;
    // V8's first compiler takes a constant as an immediate only if it comes second.
    const swaps = COMMUTATIVE.includes(operation) && evaluatorFor(inputs[0]) !== undefined;
    const [a, b] = swaps ? inputs.toReversed() : inputs;
    const [first, second] = [this.writerOf(a), inputs.length > 1 ? this.writerOf(b) : undefined];
    const amount = NEUTRAL_WITH_ZERO.includes(operation) ? evaluatorFor(b) : undefined;
    return (code, operands) => {
      first(code, operands);
      if (amount?.(operands.parameters) === 0) return;
      widen?.write(code);
      second?.(code, operands);
      if (second) widen?.write(code);
      instruction.write(code);
    };
  }
}

const NEUTRAL_WITH_ZERO = ['add', 'sub', 'or', 'xor', 'shl', 'shr', 'shru'];

/** The parts that a word computes more than once, each after those that it is made of. */
function repeatedIn(value: Word): Word[] {
  const [seen, repeated] = [new Set<Word>(), new Set<Word>()];
  const visit = (part: Word): void => {
    const { operation, inputs } = part;
    if (inputs.length === 0) return;
    if (seen.has(part)) return void repeated.add(part);
    seen.add(part);
    if (operation.startsWith('load') && !(part instanceof TableLoad)) return;
    (ALIASES.includes(operation) ? [inputs[0]] : selectInputs(part)).forEach(visit);
  };
  visit(value);
  return [...repeated].filter((part) => !evaluatorFor(part)).sort((a, b) => a.depth - b.depth);
}

const selectInputs = ({ operation, inputs }: Word): readonly Word[] =>
  operation === 'wide' ? inputs.slice(1) : inputs;
