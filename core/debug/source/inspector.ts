/** Shows the variables and expressions of one stack frame, each with the parts that it has. */
import { parse } from '../../debug-info/c/parser.js';
import { spelt } from '../../debug-info/c/tokens.js';
import { isScalar, typeName, unknownType, type CType } from '../../debug-info/c/types.js';
import type { Declaration } from '../../debug-info/source/declarations.js';
import { fileOf } from '../../debug-info/source/source-program.js';
import { printable } from '../../util/text.js';
import type { Input } from '../input.js';
import { evaluate, type Context } from './evaluator.js';
import { formatValue } from './format.js';
import { ScopeNames } from './names.js';
import {
  addressOf,
  inMemory,
  membersOf,
  partOf,
  readScalar,
  Unavailable,
  unavailable,
  type Doubt,
  type Value,
} from './values.js';
import { VariableReader } from './variables.js';

export const SCOPES = ['locals', 'statics', 'globals'] as const;

export interface Variable {
  name: string;
  /** Gives the variable again, in the same frame. Absent for the result of an assignment. */
  expression?: string;
  type: string;
  value: string;
  state?: Doubt | Unavailable['state'];
  /** The value of a number or a pointer, if it is certain and JSON can hold it. */
  number?: number;
  address?: number;
  size: number;
  /** How many elements or members it has. A pointer has those of what it points to. */
  children: number;
  /** Whether they are the elements of an array. */
  indexed?: boolean;
  /** The memory that an array, a pointer or an address stands for, and the numbers in it. */
  buffer?: { address: number; bytes?: number; element?: string };
}

export interface Page {
  start: number;
  count: number;
}

export interface Listing {
  variables: Variable[];
  total: number;
}

interface Item {
  name: string;
  expression: string | undefined;
  value: Value;
}

interface Items {
  total: number;
  at(index: number): Item;
}

const NO_ITEMS: Items = { total: 0, at: () => undefined as never };
const DOUBTS = { 'in-flight': 'in flight', stale: 'possibly stale' };

export const withDoubt = (text: string, doubt: Doubt | undefined): string =>
  doubt ? `${text} (${DOUBTS[doubt]})` : text;

/** An expression in the form that may stand before `.` or `[`. */
const asPostfix = (expression: string): string =>
  /^[\w$]+(\.\w+|->\w+|\[\d+\])*$/.test(expression) ? expression : `(${expression})`;

/** The name of the numbers in a buffer, such as `int16`. */
function elementOf(type: CType): string | undefined {
  if (type.kind === 'array') return elementOf(type.element);
  if (type.kind === 'float') return `float${8 * type.size}`;
  return type.kind === 'integer' ? `${type.signed ? '' : 'u'}int${type.bits}` : undefined;
}

export class Inspector {
  private readonly names: ScopeNames;

  constructor(
    private readonly context: Context,
    private readonly inHex = false,
  ) {
    this.names = new ScopeNames(context.target, context.program, context.frame?.scopes ?? []);
  }

  private look(expression: string, assign?: Context['assign']): Value {
    try {
      return evaluate(expression, parse(expression, this.names), { ...this.context, assign });
    } catch (error) {
      if (!(error instanceof Unavailable) || assign) throw error;
      return { type: unknownType(error.message), storage: unavailable(error), offset: 0 };
    }
  }

  /** Assignments are made only once the whole expression has been evaluated, so all or none are. */
  evaluate(expression: string, mayAssign: boolean): Variable {
    const inputs: Input[] = [];
    const assigns = mayAssign && /(?<![=!<>])=(?!=)|<<=|>>=|\+\+|--/.test(expression);
    const value = this.look(expression, assigns ? (input) => inputs.push(input) : undefined);
    for (const input of inputs) this.context.target.apply(input);
    const again = inputs.length > 0 ? undefined : expression.trim();
    return this.describe({ name: expression, expression: again, value });
  }

  parts(expression: string, page: Page): Listing {
    return this.page(this.partsOf(this.look(expression), expression.trim()), page);
  }

  /** `statics` are the variables outside functions in the frame's own file, and `globals` all such. */
  scope(scope: (typeof SCOPES)[number], page: Page): Listing {
    const { target, program, frame } = this.context;
    if (!program) return this.page(NO_ITEMS, page);
    const file = frame?.scopes.length ? fileOf(frame.scopes[0].unit) : undefined;
    const declared =
      scope === 'locals'
        ? (frame?.scopes ?? [])
            .flatMap((each) => each.declarations())
            .filter((each) => this.isVisible(each))
        : program.info
            .units()
            .filter((unit) => scope === 'globals' || fileOf(unit) === file)
            .flatMap(program.declarationsOf)
            .filter(({ kind }) => kind === 'variable')
            .sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
    const reader = new VariableReader(target, program, frame);
    const at = (index: number): Item => {
      const declaration = declared[index];
      const { name, unit } = declaration;
      const prefix = this.isVisible(declaration) ? '' : `${spelt(fileOf(unit))}::`;
      return { name, expression: prefix + spelt(name), value: reader.valueOf(declaration) };
    };
    return this.page({ total: declared.length, at }, page);
  }

  private isVisible(declaration: Declaration): boolean {
    if (declaration.kind !== 'variable' && declaration.kind !== 'parameter') return false;
    const meaning = this.names.value(declaration.name);
    return meaning !== undefined && 'declaration' in meaning && meaning.declaration === declaration;
  }

  private page({ total, at }: Items, { start, count }: Page): Listing {
    const length = Math.max(0, Math.min(count, total - start));
    return { total, variables: Array.from({ length }, (_, i) => this.describe(at(start + i))) };
  }

  private partsOf(value: Value, expression: string | undefined, joint = '.'): Items {
    const { type } = value;
    const path = (suffix: string): string | undefined =>
      expression && asPostfix(expression) + suffix;
    if (type.kind === 'array') {
      const { element, count = 0 } = type;
      const at = (i: number): Item => ({
        name: `[${i}]`,
        expression: path(`[${i}]`),
        value: partOf(value, { type: element, offset: i * element.size }),
      });
      return { total: count, at };
    }
    if (type.kind === 'record') {
      const members = membersOf(type);
      const at = (i: number): Item => ({
        name: members[i].name,
        expression: path(joint + spelt(members[i].name)),
        value: partOf(value, members[i]),
      });
      return { total: members.length, at };
    }
    if (type.kind !== 'pointer' || ['void', 'function'].includes(type.target.kind)) return NO_ITEMS;
    const address = Number(readScalar(value));
    if (address === 0) return NO_ITEMS;
    const pointee = {
      ...value,
      type: type.target,
      storage: inMemory(this.context.target, address),
      offset: 0,
    };
    if (type.target.kind === 'record') return this.partsOf(pointee, expression, '->');
    const again = type.reference ? expression : expression && `*${asPostfix(expression)}`;
    return { total: 1, at: () => ({ name: '*', expression: again, value: pointee }) };
  }

  private describe({ name, expression, value }: Item): Variable {
    const { type, doubt } = value;
    const address = addressOf(value);
    const known = {
      name: printable(name),
      expression,
      type: printable(typeName(type)),
      address,
      size: type.size,
    };
    try {
      // What was thrown on the way to the value says more than that its type is unknown.
      if (type.kind === 'unknown') value.storage.read(value.offset, 0);
      const text = formatValue(this.context.target, value, this.inHex);
      const number = isScalar(type) ? Number(readScalar(value)) : NaN;
      const exact = type.kind === 'float' ? Number.isFinite(number) : Number.isSafeInteger(number);
      return {
        ...known,
        value: withDoubt(text, doubt),
        state: doubt,
        number: exact && !doubt ? number : undefined,
        children: expression === undefined ? 0 : this.partsOf(value, expression).total,
        indexed: type.kind === 'array' || undefined,
        buffer: bufferOf(type, address, number),
      };
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      const buffer = type.kind === 'unknown' && address !== undefined ? { address } : undefined;
      return { ...known, value: `<${error.message}>`, state: error.state, children: 0, buffer };
    }
  }
}

function bufferOf(type: CType, address: number | undefined, number: number): Variable['buffer'] {
  if (type.kind === 'pointer') return { address: number, element: elementOf(type.target) };
  if (type.kind === 'integer' && type.bits === 32) return { address: number >>> 0 };
  const isAggregate = type.kind === 'array' || type.kind === 'record';
  if (!isAggregate || address === undefined) return undefined;
  return { address, bytes: type.size || undefined, element: elementOf(type) };
}
