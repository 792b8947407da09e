/** Evaluates a parsed C expression on a device. It changes the device only to assign. */
import { registerName } from '../../cpu/disassemble.js';
import type { Node } from '../../debug-info/c/parser.js';
import { errorAt } from '../../debug-info/c/tokens.js';
import {
  arrayOf,
  CHAR,
  INT,
  isScalar,
  pointerTo,
  unknownType,
  UNSIGNED,
  VOID,
  type CType,
} from '../../debug-info/c/types.js';
import { columnOf } from '../../debug-info/dwarf/registers.js';
import type { SourceProgram } from '../../debug-info/source/source-program.js';
import { UserError } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import type { Input } from '../input.js';
import type { Target } from '../target.js';
import {
  binary,
  commonType,
  isTrue,
  named,
  promoted,
  refusal,
  strideOf,
  truth,
  unary,
  type Operand,
} from './arithmetic.js';
import type { SourceFrame } from './frames.js';
import type { Meaning } from './names.js';
import { inNamedRegister, inRegisters } from './registers.js';
import {
  addressOf,
  bytesToStore,
  constant,
  inMemory,
  membersOf,
  ofBytes,
  partOf,
  readScalar,
  Unavailable,
  type Doubt,
  type Value,
} from './values.js';
import { VariableReader } from './variables.js';

export type Tree = Node<Meaning>;

export interface Context {
  target: Target;
  program: SourceProgram | undefined;
  frame: SourceFrame | undefined;
  /** Whether the frame is not the CPU's own, so that registers are those that it has saved. */
  suspended?: boolean;
  /** Takes the inputs of an assignment. Without it, assignments are refused. */
  assign?: (input: Input) => void;
}

const UNTYPED = unknownType('its type is not recorded: cast it');
const CODE: CType = { kind: 'function', size: 1, result: VOID, parameters: '' };
const GENERAL = Array.from({ length: 64 }, (_, number) => registerName(number));
const LARGEST_COPY = 2 ** 20;

const valueOf = ({ type, value }: Operand): Value => constant(type, value);

/** An error that already points at its place. */
class Placed extends UserError {}

class Evaluator {
  /** The doubt on any variable that the result depends on. */
  doubt: Doubt | undefined;
  /** Within `sizeof`, and in the arm of a `?:` that is not taken, only types matter. */
  private typesOnly = false;

  constructor(
    private readonly expression: string,
    private readonly context: Context,
  ) {}

  value(node: Tree): Value {
    try {
      const value = this.evaluate(node);
      const { type } = value;
      return type.kind === 'pointer' && type.reference ? this.dereference(value) : value;
    } catch (error) {
      const passes = error instanceof Placed || error instanceof Unavailable;
      if (passes || !(error instanceof UserError)) throw error;
      throw new Placed(error.code, errorAt(this.expression, node.at, error.message).message);
    }
  }

  /** Reads a number or a pointer. An array or a function stands for its address. */
  load(value: Value): Operand {
    const { type, field } = value;
    if (type.kind === 'array') return this.addressOf(value, type.element);
    if (type.kind === 'function') return this.addressOf(value, type);
    if (type.kind === 'unknown') throw refusal(`the value cannot be used, since ${type.why}`);
    if (!isScalar(type)) throw refusal(`${named(type)} is no number or pointer`);
    return {
      type: field ? promoted(type, field.bits) : type,
      value: this.typesOnly ? 1n : readScalar(value),
    };
  }

  private operand(node: Tree): Operand {
    return this.load(this.value(node));
  }

  private typeOf(node: Tree): CType {
    const { typesOnly, doubt } = this;
    this.typesOnly = true;
    const { type } = this.value(node);
    [this.typesOnly, this.doubt] = [typesOnly, doubt];
    return type;
  }

  private evaluate(node: Tree): Value {
    switch (node.kind) {
      case 'number':
        return valueOf(node);
      case 'string': {
        const bytes = Uint8Array.from(`${node.text}\0`, (each) => each.charCodeAt(0));
        return { type: arrayOf(CHAR, bytes.length), storage: ofBytes(bytes), offset: 0 };
      }
      case 'name': {
        const value = this.named(node.meaning);
        this.doubt ??= value.doubt;
        return value;
      }
      case 'member':
        return this.member(this.value(node.operand), node.name);
      case 'cast':
        return this.cast(this.value(node.operand), node.type);
      case 'unary':
        return this.unary(node.operator, node.operand);
      case 'binary':
        return this.binary(node.operator, node.left, node.right);
      case 'assign':
        return this.assign(node);
      case 'choice': {
        const [taken, other] = isTrue(this.operand(node.test))
          ? [node.left, node.right]
          : [node.right, node.left];
        const [value, type] = [this.value(taken), this.typeOf(other)];
        const numeric = [value.type, type].every(
          ({ kind }) => kind === 'integer' || kind === 'float',
        );
        return numeric ? constant(commonType(value.type, type), this.load(value).value) : value;
      }
    }
  }

  private named(meaning: Meaning): Value {
    const { target, program, frame, suspended } = this.context;
    if ('declaration' in meaning)
      return new VariableReader(target, program as SourceProgram, frame).valueOf(
        meaning.declaration,
      );
    if ('symbol' in meaning) {
      const type = program?.info.code.sectionAt(meaning.address) ? CODE : UNTYPED;
      return { type, storage: inMemory(target, meaning.address), offset: 0 };
    }
    const name = meaning.register;
    const [register, number] = [target.register(name), GENERAL.indexOf(name)];
    const type = name === 'PC' ? pointerTo(CODE) : number < 0 || name === 'B15' ? UNSIGNED : INT;
    if (frame && name === 'PC' && (suspended || frame.machine.pc !== target.pc))
      return constant(type, frame.machine.pc);
    if (frame && suspended && number >= 0)
      return {
        type,
        storage: inRegisters(target, frame.machine, columnOf(number), 4).storage,
        offset: 0,
      };
    const storage = inNamedRegister(name, register.peek());
    return { type, storage: register.write ? storage : { read: storage.read }, offset: 0 };
  }

  private addressOf(value: Value, target: CType): Operand {
    const address = this.typesOnly ? 0 : addressOf(value);
    if (address !== undefined) return { type: pointerTo(target), value: BigInt(address) };
    // This throws for a variable that has been optimised out.
    value.storage.read(value.offset, 1);
    throw refusal('the value has no address: it is in a register, a bit-field or a result');
  }

  private dereference(value: Value | Operand): Value {
    const { type, value: address } = 'storage' in value ? this.load(value) : value;
    if (type.kind !== 'pointer') throw refusal(`${named(type)} is no pointer`);
    if (type.target.kind === 'void') throw refusal('a pointer to void must be cast first');
    return {
      type: type.target,
      storage: inMemory(this.context.target, Number(address)),
      offset: 0,
    };
  }

  /** As in GDB, `.` and `->` may stand for each other. */
  private member(given: Value, name: string): Value {
    const record = ['pointer', 'array'].includes(given.type.kind) ? this.dereference(given) : given;
    const member = membersOf(record.type).find((each) => each.name === name);
    if (member) return partOf(record, member);
    throw new UserError(
      'unknown-name',
      `${named(record.type)} has no member named ${printable(name)}`,
    );
  }

  private cast(value: Value, type: CType): Value {
    if (value.type === UNTYPED) return { ...value, type };
    if (isScalar(type)) return constant(type, this.load(value).value);
    if (value.field || (addressOf(value) === undefined && value.type.size !== type.size))
      throw refusal(`${named(value.type)} cannot be cast to ${named(type)}`);
    return { ...value, type };
  }

  private unary(operator: string, node: Tree): Value {
    if (operator === 'sizeof') return constant(UNSIGNED, strideOf(this.typeOf(node)));
    const value = this.value(node);
    if (operator === '&')
      return valueOf(this.addressOf(value, value.type === UNTYPED ? VOID : value.type));
    if (operator !== '*') return valueOf(unary(operator, this.load(value)));
    return value.type.kind === 'array'
      ? { ...value, type: value.type.element }
      : this.dereference(value);
  }

  private binary(operator: string, leftNode: Tree, rightNode: Tree): Value {
    const left = this.value(leftNode);
    if (operator === '&&' || operator === '||') {
      const first = isTrue(this.load(left));
      return valueOf(
        truth(first === (operator === '||') ? first : isTrue(this.operand(rightNode))),
      );
    }
    const right = this.operand(rightNode);
    const isWhole = right.type.kind === 'integer';
    if (operator === '@') {
      this.addressOf(left, left.type);
      if (isWhole && right.value > 0 && Number(right.value) * left.type.size < 2 ** 32)
        return { ...left, type: arrayOf(left.type, Number(right.value)) };
      throw refusal('"@" needs a length above 0 that fits in memory');
    }
    if (operator !== '[]') return valueOf(binary(operator, this.load(left), right));
    if (left.type.kind !== 'array' || !isWhole)
      return this.dereference(binary('+', this.load(left), right));
    const { element } = left.type;
    return partOf(left, {
      type: element,
      offset: Number(BigInt.asIntN(33, BigInt(right.value) * strideOf(element))),
    });
  }

  private assign({ operator, left, right, postfix }: Tree & { kind: 'assign' }): Value {
    const { assign } = this.context;
    const [place, given] = [this.value(left), this.value(right)];
    if (this.typesOnly) return place;
    if (!assign)
      throw refusal('this expression may only look, and not assign: to compare, write "=="');
    if (!place.storage.write) throw refusal('this cannot be assigned to');
    const old = operator ? this.load(place) : undefined;
    let bytes: Uint8Array;
    if (isScalar(place.type)) {
      const { value } = old ? binary(operator, old, this.load(given)) : this.load(given);
      bytes = bytesToStore(place, value);
    } else {
      const { size } = given.type;
      const fits = right.kind === 'string' ? size <= place.type.size : size === place.type.size;
      if (operator || !fits || given.type.kind !== place.type.kind || size > LARGEST_COPY)
        throw refusal(`${named(given.type)} cannot be assigned to ${named(place.type)}`);
      bytes = given.storage.read(given.offset, size);
    }
    place.storage.write(place.offset, bytes).forEach(assign);
    if (postfix && old) return valueOf(old);
    return isScalar(place.type) ? { ...place, storage: ofBytes(bytes), offset: 0 } : place;
  }
}

/** Throws `Unavailable` if the expression needs a value that cannot be read. */
export function evaluate(expression: string, tree: Tree, context: Context): Value {
  const evaluator = new Evaluator(expression, context);
  return { ...evaluator.value(tree), doubt: evaluator.doubt };
}

export function holds(expression: string, tree: Tree, context: Context): boolean {
  const evaluator = new Evaluator(expression, context);
  return isTrue(evaluator.load(evaluator.value(tree)));
}
