/** A value of a C type, wherever it is kept. Nothing is read until it is needed. */
import { checkWritable } from '../../bus/host-access.js';
import type { CType, IntegerType, Member } from '../../debug-info/c/types.js';
import { UserError } from '../../util/errors.js';
import { hex } from '../../util/text.js';
import type { Input } from '../input.js';
import type { Target } from '../target.js';

/** Why a value may be wrong: a register has yet to get it, or may hold something else by now. */
export type Doubt = 'in-flight' | 'stale';

/** A value that cannot be read. */
export class Unavailable extends UserError {
  constructor(
    readonly state: 'optimised-out' | 'unreadable',
    message = 'optimised out',
  ) {
    super(state === 'unreadable' ? 'bad-address' : 'bad-state', message);
  }
}

export interface Storage {
  /** Present if it is in memory. */
  address?: number;
  read(offset: number, length: number): Uint8Array;
  /** Checks a write, and gives the inputs that would make it. Absent for a result or a constant. */
  write?(offset: number, bytes: Uint8Array): Input[];
}

export interface Value {
  type: CType;
  storage: Storage;
  offset: number;
  field?: Member['field'];
  doubt?: Doubt;
}

export type Scalar = bigint | number;

export function inMemory(target: Target, address: number): Storage {
  return {
    address,
    read(offset, length) {
      const start = (address + offset) >>> 0;
      const bytes = target.peek(start, length);
      if (bytes.length === length) return bytes;
      throw new Unavailable('unreadable', `nothing can be read at ${hex(start + bytes.length)}`);
    },
    write(offset, bytes) {
      const start = (address + offset) >>> 0;
      checkWritable(target.machine.bus, start, bytes.length);
      return [{ kind: 'memory', address: start, bytes }];
    },
  };
}

export function ofBytes(bytes: Uint8Array): Storage {
  return {
    read(offset, length) {
      if (offset < 0 || offset + length > bytes.length) throw new Unavailable('optimised-out');
      return bytes.subarray(offset, offset + length);
    },
  };
}

export function unavailable(error: Unavailable): Storage {
  const refuse = (): never => {
    throw error;
  };
  return { read: refuse, write: refuse };
}

export const addressOf = ({ storage: { address }, offset, field }: Value): number | undefined =>
  address === undefined || field ? undefined : (address + offset) >>> 0;

export const wrap = (
  { signed, bits }: Pick<IntegerType, 'signed' | 'bits'>,
  value: bigint,
): bigint => (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));

const fromBytes = (bytes: Uint8Array): bigint =>
  bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);

export const toBytes = (value: bigint, length: number): Uint8Array =>
  Uint8Array.from({ length }, (_, i) => Number((value >> BigInt(8 * i)) & 0xffn));

const lengthOf = ({ type, field }: Value): number =>
  field ? Math.ceil((field.shift + field.bits) / 8) : type.size;

/** Reads an integer, a pointer or a floating-point number. */
export function readScalar(value: Value): Scalar {
  const { type, storage, offset, field } = value;
  const bytes = storage.read(offset, lengthOf(value));
  if (type.kind === 'float') {
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    return type.size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true);
  }
  if (type.kind !== 'integer') return fromBytes(bytes);
  const bits = field?.bits ?? type.bits;
  return wrap({ signed: type.signed, bits }, fromBytes(bytes) >> BigInt(field?.shift ?? 0));
}

/** A number as a type stores it, converted as C converts. */
function encode(type: CType, scalar: Scalar): Uint8Array {
  if (type.kind === 'float')
    return new Uint8Array(
      (type.size === 4 ? Float32Array : Float64Array).of(Number(scalar)).buffer,
    );
  if (type.kind === 'integer' && type.style === 'boolean')
    return toBytes(BigInt(Number(scalar) !== 0), type.size);
  if (typeof scalar === 'number' && !Number.isFinite(scalar))
    throw new UserError('bad-value', `${scalar} has no value as an integer`);
  const whole = typeof scalar === 'number' ? BigInt(Math.trunc(scalar)) : scalar;
  return toBytes(BigInt.asUintN(type.kind === 'integer' ? type.bits : 32, whole), type.size);
}

export const constant = (type: CType, scalar: Scalar): Value => ({
  type,
  storage: ofBytes(encode(type, scalar)),
  offset: 0,
});

/** The bytes that store a number in a value. Around a bit-field, they keep what is there. */
export function bytesToStore(value: Value, scalar: Scalar): Uint8Array {
  const { type, storage, offset, field } = value;
  const bytes = encode(type, scalar);
  if (!field) return bytes;
  const [length, shift] = [lengthOf(value), BigInt(field.shift)];
  const mask = BigInt.asUintN(field.bits, -1n) << shift;
  const others = fromBytes(storage.read(offset, length)) & ~mask;
  return toBytes(others | ((fromBytes(bytes) << shift) & mask), length);
}

export const partOf = (whole: Value, { type, offset, field }: Member): Value => ({
  ...whole,
  type,
  offset: whole.offset + offset,
  field,
});

const MAX_MEMBERS = 65_536;
const MAX_ANONYMOUS_DEPTH = 16;

/** The named members of a record, with those of its anonymous members and base classes. */
export function membersOf(type: CType): (Member & { name: string })[] {
  const named: (Member & { name: string })[] = [];
  let room = MAX_MEMBERS;
  const add = (record: CType, base: number, depth: number): void => {
    for (const member of (record.kind === 'record' && record.members?.()) || []) {
      if (room-- <= 0) return;
      const { name, type, offset } = member;
      if (name !== undefined) named.push({ ...member, name, offset: base + offset });
      else if (depth < MAX_ANONYMOUS_DEPTH) add(type, base + offset, depth + 1);
    }
  };
  add(type, 0, 0);
  return named;
}
