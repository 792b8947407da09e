/** Declares registers field by field, as the manuals do, for the bus, resets, peeks and docs. */
import type { Ramp, Master } from './region.js';

/** `w` fields read as zero. A `w1c` bit is cleared by writing 1 to it. */
export type FieldAccess = 'rw' | 'r' | 'w' | 'w1c';

export interface Field {
  high: number;
  low: number;
  access: FieldAccess;
  mask: number;
}

const field =
  (access: FieldAccess) =>
  (high: number, low = high): Field => ({ high, low, access, mask: maskOf({ high, low }) });
export const rw = field('rw');
export const ro = field('r');
export const wo = field('w');
export const w1c = field('w1c');

export function maskOf({ high, low }: Pick<Field, 'high' | 'low'>): number {
  return ((2 << high) - (1 << low)) | 0;
}

export function extract(value: number, field: Pick<Field, 'high' | 'low'>): number {
  return (value & maskOf(field)) >>> field.low;
}

/** A word with another value in one field. */
export function insert(word: number, { mask, low }: Field, value: number): number {
  return ((word & ~mask) | ((value << low) & mask)) >>> 0;
}

export interface Write<Name extends string = string> {
  /** What was written. Bytes that a narrow write left out hold the old `rw` bits, else zero. */
  value: number;
  /** What the register held before. */
  old: number;
  master: Master;
  /** One field of `value`. */
  field(name: Name): number;
  /** Whether the write changed a field. */
  changed(name: Name): boolean;
}

export interface Behaviour<Name extends string = string> {
  /** The whole word after a reset, reserved bits included. Zero if not given. */
  reset?: number;
  /** Computes what a read gives, where that is not what is stored. It must have no side effect. */
  peek?: () => number;
  /** The side effect of a read, after its value was taken. A peek never causes it. */
  read?: (master: Master) => void;
  /** Whether the side effect of `read` would make no difference just now. */
  readIsPure?: () => boolean;
  /** Describes a value that changes with time, and not only at events. */
  ramp?: () => Ramp | undefined;
  /** The bits that a write may change just now, for registers with a lock. */
  unlocked?: (write: Write<Name>) => number;
  /** Runs after the `rw` and `w1c` fields have taken the write. */
  written?: (write: Write<Name>) => void;
}

export class Register<Name extends string = string> {
  /** What is stored, unsigned. The hardware's own code may change any bit of it. */
  value: number;
  private readonly masks: Record<FieldAccess, number> = { rw: 0, r: 0, w: 0, w1c: 0 };

  constructor(
    readonly offset: number,
    readonly fields: Record<Name, Field>,
    private readonly behaviour: Behaviour<Name>,
  ) {
    for (const field of Object.values<Field>(fields)) this.masks[field.access] |= maskOf(field);
    this.value = this.resetValue;
  }

  get resetValue(): number {
    return (this.behaviour.reset ?? 0) >>> 0;
  }

  get readable(): boolean {
    return (this.masks.rw | this.masks.r | this.masks.w1c) !== 0;
  }

  get writable(): boolean {
    return (this.masks.rw | this.masks.w | this.masks.w1c) !== 0;
  }

  get(name: Name): number {
    const { mask, low } = this.fields[name];
    return (this.value & mask) >>> low;
  }

  set(name: Name, value: number | boolean): void {
    this.value = insert(this.value, this.fields[name], +value);
  }

  private merge(mask: number, bits: number): void {
    this.value = ((this.value & ~mask) | (bits & mask)) >>> 0;
  }

  peek(): number {
    return (this.behaviour.peek?.() ?? this.value) >>> 0;
  }

  read(master: Master): number {
    const value = this.peek();
    this.behaviour.read?.(master);
    return value;
  }

  readIsPure(): boolean {
    const { read, readIsPure } = this.behaviour;
    return read === undefined || readIsPure?.() === true;
  }

  get timed(): boolean {
    return this.behaviour.ramp !== undefined;
  }

  ramp(): Ramp | undefined {
    return this.behaviour.ramp?.();
  }

  /** `lanes` has ones in the bytes that were written. */
  write(bits: number, lanes: number, master: Master): void {
    const { masks, fields, behaviour, value: old } = this;
    const value = ((bits & lanes) | (lanes === -1 ? 0 : this.peek() & masks.rw & ~lanes)) >>> 0;
    const write: Write<Name> = {
      value,
      old,
      master,
      field: (name) => extract(value, fields[name]),
      changed: (name) => ((old ^ this.value) & maskOf(fields[name])) !== 0,
    };
    const unlocked = behaviour.unlocked?.(write) ?? -1;
    this.merge(masks.rw & unlocked, value);
    this.merge(masks.w1c & unlocked & value, 0);
    behaviour.written?.(write);
  }
}

export function register<Name extends string>(
  offset: number,
  fields: Record<Name, Field>,
  behaviour: Behaviour<NoInfer<Name>> = {},
): Register<Name> {
  return new Register(offset, fields, behaviour);
}

/** What a block needs of a register, whatever its fields are called. */
export type AnyRegister = Pick<
  Register,
  | 'offset'
  | 'value'
  | 'resetValue'
  | 'readable'
  | 'writable'
  | 'peek'
  | 'read'
  | 'write'
  | 'readIsPure'
  | 'timed'
  | 'ramp'
> & {
  fields: Record<string, Field>;
};

/** Registers by name. An array stands for NAME0, NAME1 and so on. */
export type RegisterTable = Record<string, AnyRegister | readonly AnyRegister[]>;

/** Makes an item for each number below `count`, as for a numbered run of registers. */
export function times<T>(count: number, make: (n: number) => T): T[] {
  return Array.from({ length: count }, (_, n) => make(n));
}
