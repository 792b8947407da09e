/** Decodes instruction words by the instruction table. */
import { CONTROL_REGISTERS } from './control-table.js';
import { Bits, SIDE_B, type Predicate } from './encoding/format.js';
import { Header } from './encoding/header.js';
import { PARAMETER, type Argument } from './encoding/operand.js';
import type { Row } from './isa/row.js';
import { INSTRUCTION_TABLE } from './isa/table.js';
import { flatten, registersRead, when, type Effect } from './semantics/effects.js';
import { registerIn } from './semantics/word.js';

/** An instruction as it lies in memory. */
export interface Encoded {
  address: number;
  size: 2 | 4;
  word: number;
  /** The last word of its fetch packet if that is a header, else 0. */
  header: number;
}

/** Gives the 32-bit word at an aligned address. */
export type WordReader = (address: number) => number;

/**
 * What all instructions of one row and shape do, in terms of their parameters. Back ends work
 * from this and cache by it.
 */
export interface Template {
  /** Its place in `TEMPLATES`. */
  id: number;
  effects: Effect[];
  /** The parameters that name registers written with no delay slot. */
  immediateWrites: number[];
  /** Whether its only effects are writes with no delay slot. */
  instant: boolean;
  /** The parameters that name registers read. */
  reads: number[];
  branches: boolean;
  saturates: boolean;
  usesBus: boolean;
}

export interface Instruction extends Encoded {
  row: Row;
  operands: Argument[];
  predicate: Predicate | undefined;
  /** 0 for side A, 1 for side B. */
  side: number;
  /** The unit's bit as SPMASK numbers them, or 0 if it needs none. */
  unit: number;
  template: Template;
  /** The register that it reads over the cross path, if any. */
  crossed: number | undefined;
  /** It needs supervisor mode, for itself or for a register. */
  privileged: boolean;
}

const UNIT_BIT = { L: 1, S: 4, D: 16, M: 64 };
/** By creg: B0, B1, B2, A1, A2, A0. */
const CREG = [-1, SIDE_B, SIDE_B + 1, SIDE_B + 2, 1, 2, 0, -1];
/** By creg and z. */
const PREDICATES = CREG.flatMap((register) =>
  [false, true].map((negated): Predicate => ({ register, negated })),
);

export function headerAt(address: number, read: WordReader): Header {
  return Header.of(read(address - (address & 31) + 28));
}

/** Reads one instruction. Gives nothing where none can start, such as inside another. */
export function readEncoded(
  address: number,
  header: Header,
  read: WordReader,
): Encoded | undefined {
  const size = header.isCompact(address) ? 2 : 4;
  if (address % size !== 0 || header.occupies(address)) return undefined;
  const word = read(address - (address & 2));
  return {
    address,
    size,
    header: header.word,
    word: size === 4 ? word >>> 0 : (word >>> (8 * (address & 2))) & 0xffff,
  };
}

/** The address after an instruction, stepping over a header. */
export function following({ address, size, header }: Encoded): number {
  const next = address + size;
  return (header !== 0 && (next & 31) === 28 ? next + 4 : next) >>> 0;
}

export function joinsNext({ address, size, word, header }: Encoded): boolean {
  return size === 4 ? (word & 1) === 1 : Header.of(header).joinsNext(address);
}

/** Bits 11 to 2 hold most of every opcode. */
const INDEX_BITS = 0xffc;
const index = new Map<number, Row[]>();

function candidates({ word, size }: Encoded): Row[] {
  const key = (word & INDEX_BITS) + size / 2;
  let rows = index.get(key);
  if (!rows) {
    rows = INSTRUCTION_TABLE.filter(
      ({ form }) =>
        form.format.size === size && ((word ^ form.match) & form.mask & INDEX_BITS) === 0,
    );
    index.set(key, rows);
  }
  return rows;
}

/** Programs repeat most of their words, and only a branch's meaning depends on its address. */
const decoded = new Map<number, Instruction>();
const MOST_REMEMBERED = 50_000;

/** Gives nothing for an illegal opcode. */
export function decode(encoded: Encoded): Instruction | undefined {
  const { address, size, word, header } = encoded;
  if (header !== 0) return decodeAnew(encoded);
  // The p-bit says nothing about the instruction itself.
  const like = decoded.get(word >> 1);
  if (like) {
    const { row, operands, predicate, side, unit, template, crossed, privileged } = like;
    return {
      address,
      size,
      word,
      header,
      row,
      operands,
      predicate,
      side,
      unit,
      template,
      crossed,
      privileged,
    };
  }
  const instruction = decodeAnew(encoded);
  if (decoded.size === MOST_REMEMBERED) decoded.clear();
  if (instruction && !instruction.operands.some(isTarget)) decoded.set(word >> 1, instruction);
  return instruction;
}

const isTarget = ({ kind }: Argument): boolean => kind === 'target';
const isPrivileged = ({ kind, value }: Argument): boolean =>
  kind === 'control' && !!CONTROL_REGISTERS[value].privileged;

function operandsOf({ form }: Row, bits: Bits): Argument[] | undefined {
  const operands = new Array<Argument>(form.operands.length);
  for (let i = 0; i < operands.length; i++) {
    const operand = form.operands[i].decode(bits);
    if (!operand) return undefined;
    operands[i] = operand;
  }
  return operands;
}

function crossedAmong(operands: Argument[], side: number): number | undefined {
  for (let i = 0; i < operands.length; i++)
    if (operands[i].kind === 'register' && operands[i].value >> 5 !== side)
      return operands[i].value;
  return undefined;
}

function decodeAnew(encoded: Encoded): Instruction | undefined {
  const header = Header.of(encoded.header);
  const rows = candidates(encoded);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const { form } = row;
    const { format } = form;
    if ((encoded.word & form.mask) !== form.match) continue;
    if (!form.header(header) || format.options.under?.(header) === false) continue;
    const bits = new Bits(format, encoded.word, header, encoded.address);

    let predicate = format.options.predicate?.(bits);
    const condition = bits.unsigned('c');
    if (condition !== 0) {
      predicate = PREDICATES[condition];
      if (predicate.register < 0) continue;
    }
    const operands = operandsOf(row, bits);
    if (!operands) continue;

    const { address, size, word } = encoded;
    const { side } = bits;
    const unit = format.unit ? UNIT_BIT[format.unit] << side : 0;
    const template = templateOf(row, operands, predicate);
    return {
      address,
      size,
      word,
      header: header.word,
      row,
      operands,
      predicate,
      side,
      unit,
      template,
      crossed: row.access || !unit ? undefined : crossedAmong(operands, side),
      privileged: !!row.privileged || operands.some(isPrivileged),
    };
  }
  return undefined;
}

/** The templates met so far. */
export const TEMPLATES: Template[] = [];
const templates = new Map<Row, Map<number, Template>>();

function templateOf(row: Row, operands: Argument[], predicate: Predicate | undefined): Template {
  const kind = predicate ? 1 + Number(predicate.negated) : 0;
  let shape = kind;
  for (let i = 0; i < operands.length; i++) shape = shape * 256 + operands[i].shape;
  const ofRow = templates.get(row) ?? new Map<number, Template>();
  const known = ofRow.get(shape);
  if (known) return known;

  const bound = row.form.operands.map((operand, i) => {
    const value = PARAMETER.operands + 2 * i;
    return operand.bind({ value, extra: value + 1, shape: operands[i].shape });
  });
  const meaning = row.meaning(...bound);
  const all = flatten(meaning);
  const flag = registerIn(PARAMETER.predicate);
  const effects =
    predicate && meaning.length > 0
      ? when(predicate.negated ? flag.eq(0) : flag, meaning)
      : meaning;
  const immediateWrites = all.flatMap((effect) =>
    effect.kind === 'write' && effect.delay === 0 ? [effect.registerParameter] : [],
  );
  const template = {
    id: TEMPLATES.length,
    usesBus: row.access !== undefined,
    effects,
    immediateWrites,
    instant: immediateWrites.length === all.length && !row.access,
    reads: registersRead(effects).map(({ index }) => index),
    saturates: all.some((effect) => effect.kind === 'saturate'),
    branches: all.some((effect) => effect.kind === 'branch'),
  };
  TEMPLATES.push(template);
  templates.set(row, ofRow.set(shape, template));
  return template;
}

/** The numbers that an instruction's template refers to, laid out as `PARAMETER` says. */
export function parametersOf(instruction: Instruction, nextPacket: number): number[] {
  const { side, predicate, address, operands } = instruction;
  const parameters = [side, predicate?.register ?? 0, address | 0, nextPacket | 0];
  for (let i = 0; i < operands.length; i++)
    parameters.push(operands[i].value | 0, operands[i].extra | 0);
  return parameters;
}

/** One of the parameters that come from the operands. */
export function operandParameter({ operands }: Instruction, index: number): number {
  const { value, extra } = operands[(index - PARAMETER.operands) >> 1];
  return index % 2 === 0 ? value : extra;
}

export function holds(predicate: Predicate | undefined, registers: Int32Array): boolean {
  return !predicate || (registers[predicate.register] === 0) === predicate.negated;
}
