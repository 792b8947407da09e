/** The interpreter's back end: turns an instruction template into JavaScript, once. */
import { CONTROL } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Template } from '../../cpu/decode.js';
import { PARAMETER } from '../../cpu/encoding/operand.js';
import { TARGET } from '../../cpu/pipeline.js';
import {
  BRANCH_DELAY,
  registersRead,
  SYSTEM_OPERATIONS,
  type Effect,
} from '../../cpu/semantics/effects.js';
import type { Operation, Word } from '../../cpu/semantics/word.js';
import type { Saturations } from '../profile/saturations.js';
import type { Op } from './ops.js';

const parameter = (index: number): string => `op.p${index}`;

/** Two steps keep every intermediate product exact in a double. */
const highProduct = (high: string, a: string, b: string): string =>
  `Math.floor((${high} * ${b} + Math.floor((${a} & 65535) * ${b} / 65536)) / 65536) | 0`;

const CODE: Record<Operation, (inputs: string[], index: number) => string> = {
  constant: (_, value) => `${value}`,
  parameter: (_, index) => parameter(index),
  register: (_, index) => `registers[${parameter(index)}]`,
  // AMR is read by every access through A4-A7 or B4-B7, and reading it has no side effect.
  control: (_, number) =>
    number === CONTROL.AMR ? `controlValues[${number}]` : `control.read(${number})`,
  load8: ([a]) => `bus.load8(${a})`,
  load16: ([a]) => `bus.load16(${a})`,
  load32: ([a]) => `bus.load32(${a})`,
  loadUnaligned32: ([a]) => `bus.loadUnaligned32(${a})`,
  add: ([a, b]) => `(${a} + ${b}) | 0`,
  sub: ([a, b]) => `(${a} - ${b}) | 0`,
  mul: ([a, b]) => `Math.imul(${a}, ${b})`,
  mulHigh: ([a, b]) => highProduct(`(${a} >> 16)`, a, b),
  mulHighUnsigned: ([a, b]) => highProduct(`(${a} >>> 16)`, a, `(${b} >>> 0)`),
  and: ([a, b]) => `${a} & ${b}`,
  or: ([a, b]) => `${a} | ${b}`,
  xor: ([a, b]) => `${a} ^ ${b}`,
  shl: ([a, b]) => `${a} << ${b}`,
  shr: ([a, b]) => `${a} >> ${b}`,
  shru: ([a, b]) => `(${a} >>> ${b}) | 0`,
  eq: ([a, b]) => `${a} === ${b} ? 1 : 0`,
  lt: ([a, b]) => `${a} < ${b} ? 1 : 0`,
  ltu: ([a, b]) => `${a} >>> 0 < ${b} >>> 0 ? 1 : 0`,
  clz: ([a]) => `Math.clz32(${a})`,
  select: ([a, b, c]) => `${a} !== 0 ? ${b} : ${c}`,
  saturated: ([a]) => a,
  lanewise: ([a]) => a,
  wide: ([a]) => a,
};

/** These stand for their first input. */
const ALIASES: Operation[] = ['saturated', 'lanewise', 'wide'];

const evaluators = new Map<Operation, (...inputs: number[]) => number>();

export function evaluatorOf(operation: Operation): (...inputs: number[]) => number {
  let evaluator = evaluators.get(operation);
  if (!evaluator) {
    const names = ['a', 'b', 'c'];
    evaluator = new Function(...names, `return ${CODE[operation](names, 0)}`) as () => number;
    evaluators.set(operation, evaluator);
  }
  return evaluator;
}

/** Applies an arithmetic operation to constants. */
export const evaluate = (operation: Operation, inputs: number[]): number =>
  evaluatorOf(operation)(...inputs);

/** Writes the statements of one block. Values named in an enclosing block are reused. */
class Block {
  text = '';

  constructor(private readonly names = new Map<Word, string>()) {}

  private value(word: Word): string {
    const known = this.names.get(word);
    if (known) return known;
    const code = CODE[word.operation](
      (ALIASES.includes(word.operation) ? word.inputs.slice(0, 1) : word.inputs).map((input) =>
        this.value(input),
      ),
      word.index,
    );
    if (word.operation === 'constant' || word.operation === 'parameter') return `(${code})`;
    const name = `v${this.names.size}`;
    this.names.set(word, name);
    this.text += `const ${name} = ${code};\n`;
    return name;
  }

  private issue(target: string | number, value: string, delay: number): string {
    return `pipeline.write(${target}, ${value}, ${delay}, ${parameter(PARAMETER.address)});`;
  }

  private statement(effect: Effect): string {
    switch (effect.kind) {
      case 'write': {
        const [target, value] = [parameter(effect.registerParameter), this.value(effect.value)];
        const issue = this.issue(target, value, effect.delay);
        return effect.delay > 0
          ? issue
          : `if (op.direct === true) registers[${target}] = ${value}; else ${issue}`;
      }
      case 'writeControl':
        return this.issue(TARGET.control + effect.number, this.value(effect.value), effect.delay);
      case 'saturate':
        return `saturations.note(${parameter(PARAMETER.address)}, cpu.cycles); ${this.issue(TARGET.saturation, this.value(effect.unitBit), effect.delay)}`;
      case 'branch':
        return this.issue(TARGET.branch, this.value(effect.target), BRANCH_DELAY);
      case 'system':
        return this.issue(TARGET.system, `${SYSTEM_OPERATIONS.indexOf(effect.operation)}`, 0);
      case 'store':
        return `bus.${effect.operation}(${this.value(effect.address)}, ${this.value(effect.value)});`;
      case 'when': {
        const condition = this.value(effect.condition);
        const nested = (effects: Effect[]): string => new Block(new Map(this.names)).run(effects);
        return `if (${condition} !== 0) {\n${nested(effect.then)}} else {\n${nested(effect.otherwise)}}`;
      }
    }
  }

  run(effects: Effect[]): string {
    // A direct write must not change what the instruction itself has yet to read.
    if (effects.length > 1) for (const word of registersRead(effects)) this.value(word);
    for (const effect of effects) {
      const statement = this.statement(effect);
      this.text += `${statement}\n`;
    }
    return this.text;
  }
}

/** Carries out an instruction's issue cycle. */
export type Handler = (op: Op) => void;

type Factory = (cpu: Cpu, saturations: Saturations) => Handler;

const factories = new Map<Template, Factory>();

export function handlerFor(template: Template, cpu: Cpu, saturations: Saturations): Handler {
  let factory = factories.get(template);
  if (!factory) {
    const body = new Block().run(template.effects);
    const source = `
      const { registers, control, pipeline, bus } = cpu, controlValues = control.values;
      return (op) => {
        ${template.usesBus ? `cpu.accessing = ${parameter(PARAMETER.address)};` : ''}
        ${body}
      };`;
    // The source comes from the instruction table alone. A program's bits only ever fill parameters.
    factory = new Function('cpu', 'saturations', source) as Factory;
    factories.set(template, factory);
  }
  return factory(cpu, saturations);
}
