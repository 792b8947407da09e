/** Finds the value of a declared name in a stack frame, and judges whether it can be trusted. */
import { SIDE_B } from '../../cpu/encoding/format.js';
import { arrayOf, INT, isScalar, pointerTo, type CType } from '../../debug-info/c/types.js';
import { AT, FORM, TAG } from '../../debug-info/dwarf/constants.js';
import { readList } from '../../debug-info/dwarf/lists.js';
import { locate, OP, type FrameAccess, type Piece } from '../../debug-info/dwarf/location.js';
import { COLUMN, columnOf } from '../../debug-info/dwarf/registers.js';
import { attributeOf, numberOf, type Attribute, type Unit } from '../../debug-info/dwarf/units.js';
import type { Declaration } from '../../debug-info/source/declarations.js';
import type { SourceProgram } from '../../debug-info/source/source-program.js';
import { isReference } from '../../debug-info/source/type-reader.js';
import { Malformed, wordAt } from '../../util/byte-reader.js';
import { UserError } from '../../util/errors.js';
import type { Target } from '../target.js';
import type { SourceFrame } from './frames.js';
import { inPieces, inRegisters } from './registers.js';
import {
  constant,
  inMemory,
  ofBytes,
  readScalar,
  toBytes,
  Unavailable,
  unavailable,
  type Value,
} from './values.js';

/** The registers in which the first ten arguments are passed: A4, B4, A6 and so on. */
const ARGUMENTS = [4, 6, 8, 10, 12].flatMap((number) => [number, SIDE_B + number].map(columnOf));

function known<T>(value: T | undefined): T {
  if (value === undefined) throw new Unavailable('optimised-out');
  return value;
}

export class VariableReader {
  private readonly access: FrameAccess;
  /** Whether the location that is being worked out has used the frame's stack, or other registers. */
  private used = { stack: false, register: false };

  /** Without a frame, only variables with a fixed address have values. */
  constructor(
    private readonly target: Target,
    private readonly program: SourceProgram,
    private readonly frame: SourceFrame | undefined,
  ) {
    const plain: FrameAccess = {
      register: (column) => this.register(column),
      memory: (address, size) => inMemory(target, address).read(0, size),
      cfa: () => ((this.used.stack = true), known(frame?.machine.cfa)),
      frameBase: () => known(undefined as number | undefined),
    };
    this.access = { ...plain, frameBase: () => this.frameBase(plain) };
  }

  private register(column: number): number {
    const { func, cfa, register } = known(this.frame).machine;
    this.used[column === COLUMN.B15 ? 'stack' : 'register'] = true;
    // TI's locations count from the body's stack pointer, even in the prologue and the epilogue.
    const size =
      column === COLUMN.B15 &&
      this.program.info.source.ti &&
      func &&
      this.program.frameSizeOf(func);
    if (typeof size === 'number' && cfa !== undefined) return cfa - size;
    const found = known(register(column));
    return known(found.clobbered ? undefined : found.value);
  }

  private frameBase(access: FrameAccess): number {
    const { entry, unit } = known(this.program.scopeOf(known(this.frame?.machine.func)));
    const [{ address, column }] = this.pieces(
      known(attributeOf(entry, AT.frame_base)),
      unit,
      access,
    );
    this.used = { stack: true, register: false };
    return address ?? this.register(known(column));
  }

  private pieces({ value }: Attribute, unit: Unit, access = this.access): Piece[] {
    if (value instanceof Uint8Array) return locate(value, access);
    const { inside } = known(this.frame).machine;
    const list = readList(this.program.info.source.sections, unit, 'locations', Number(value));
    const found = list.find(({ start, end }) => inside >= start && inside < end);
    return locate(known(found).expression, access);
  }

  valueOf(declaration: Declaration): Value {
    const { kind, name, entry } = declaration;
    const { types } = this.program;
    if (kind === 'function') {
      const storage = inMemory(this.target, numberOf(entry, AT.low_pc) ?? 0);
      return { type: types.read(entry), storage, offset: 0 };
    }
    if (kind === 'enumerator') {
      const type = types.read(entry);
      const found = type.kind === 'integer' && type.enumerators?.().find(([each]) => each === name);
      return found ? constant(type, found[1]) : { ...constant(INT, 0n), type };
    }
    const type = types.typeOf(entry);
    try {
      return this.variable(declaration, this.withLengths(type, declaration.unit));
    } catch (error) {
      if (!(error instanceof Unavailable || error instanceof Malformed)) throw error;
      const damage = new Unavailable('unreadable', 'its debug information is damaged');
      return { type, storage: unavailable(error instanceof Malformed ? damage : error), offset: 0 };
    }
  }

  private variable(declaration: Declaration, type: CType): Value {
    const { target, frame, program } = this;
    const { entry, unit, entryLocation } = declaration;
    const stated = (name: number): Attribute | undefined =>
      program.info.inherited(entry, (each) => attributeOf(each, name));
    const passed = this.atEntry ? (entryLocation ?? this.passedIn(declaration, type)) : undefined;
    const location = passed ?? stated(AT.location);
    if (!location)
      return { type, storage: ofBytes(constantBytes(stated(AT.const_value), type)), offset: 0 };

    this.used = { stack: false, register: false };
    const pieces = this.pieces(location, unit);
    let inFlight = false;
    const parts = pieces.map(({ address, column, bytes = new Uint8Array(), size = type.size }) => {
      if (column === undefined)
        return {
          storage: address === undefined ? ofBytes(bytes) : inMemory(target, address),
          size,
        };
      const part = inRegisters(target, known(frame).machine, column, size);
      inFlight ||= part.inFlight;
      this.used.register = true;
      return part;
    });
    const storage = pieces[0].size === undefined ? parts[0].storage : inPieces(parts);
    const isStale =
      !passed && location.value instanceof Uint8Array && this.mayBeStale(declaration, type);
    return {
      type,
      storage,
      offset: 0,
      doubt: inFlight ? 'in-flight' : isStale ? 'stale' : undefined,
    };
  }

  private get atEntry(): boolean {
    const { frame } = this;
    return frame?.depth === 0 && frame.machine.inside === frame.machine.func?.start;
  }

  /**
   * A single location is stated for a whole function. A stack slot is the variable's from the end of
   * the prologue, but an optimiser moves numbers between the stack and registers that it also uses
   * for other things.
   */
  private mayBeStale({ kind }: Declaration, type: CType): boolean {
    const { frame, program, used } = this;
    if (!frame?.machine.func) return false;
    const { func, inside } = frame.machine;
    if (this.atEntry && kind === 'parameter' && program.info.source.ti) return false;
    if (used.register || !used.stack) return used.register;
    const mayMove = isScalar(type) && !type.qualifiers?.includes('volatile');
    return this.atEntry || inside < program.bodyOf(func) || (mayMove && program.isOptimised(func));
  }

  /**
   * Where the calling convention passes a parameter. GCC states only where the body keeps it, and in
   * optimised code a function's breakpoint comes before it is there.
   */
  private passedIn(declaration: Declaration, type: CType): Attribute | undefined {
    const { info } = this.program;
    const { machine, scopes } = known(this.frame);
    const { name, start, entry } = known(machine.func);
    const parameters = scopes
      .at(0)
      ?.declarations()
      .filter(({ kind }) => kind === 'parameter');
    const column = ARGUMENTS[parameters?.indexOf(declaration) ?? -1] as number | undefined;
    // A copy that GCC has specialised has a symbol of its own, and perhaps other parameters.
    const isPlain =
      entry &&
      !info.source.ti &&
      info.source.symbols.address(name) === start &&
      info.inherited(entry, (each) => attributeOf(each, AT.prototyped)) &&
      !entry.children.some(({ tag }) => tag === TAG.unspecified_parameters);
    if (column === undefined || !isPlain || !isScalar(type)) return undefined;
    return { name: AT.location, form: FORM.exprloc, value: Uint8Array.of(OP.reg0 + column) };
  }

  /** Fills in the lengths of arrays that have them only as the program runs. */
  private withLengths(type: CType, unit: Unit): CType {
    if (type.kind === 'pointer' && type.target.kind === 'array') {
      const target = this.withLengths(type.target, unit);
      return target === type.target ? type : pointerTo(target);
    }
    if (type.kind !== 'array') return type;
    const { bound, count } = type;
    const element = this.withLengths(type.element, unit);
    if (!bound) return element === type.element ? type : arrayOf(element, count);
    try {
      const length = (this.boundOf(bound, unit) + Number(bound.name === AT.upper_bound)) >>> 0;
      return arrayOf(element, length * element.size < 2 ** 32 ? length : undefined);
    } catch (error) {
      if (error instanceof UserError) return arrayOf(element, undefined);
      throw error;
    }
  }

  private boundOf(bound: Attribute, unit: Unit): number {
    if (isReference(bound)) {
      const entry = known(this.program.info.entryAt(Number(bound.value)));
      const value = this.variable({ kind: 'variable', name: '', entry, unit }, INT);
      return Number(readScalar(known(value.doubt ? undefined : value)));
    }
    const [{ address, bytes }] = this.pieces(bound, unit);
    return address ?? wordAt(known(bytes), 0);
  }
}

/** No bytes if there is no constant, or if it has more bits than were kept. */
function constantBytes(attribute: Attribute | undefined, { size }: CType): Uint8Array {
  const value = attribute?.value;
  if (typeof value === 'string') return new TextEncoder().encode(`${value}\0`);
  if (typeof value !== 'number') return value ?? new Uint8Array();
  return toBytes(BigInt(value), Number.isSafeInteger(value) ? Math.min(size, 8) : 0);
}
