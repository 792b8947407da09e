/** Instructions as text, in the syntax of GNU objdump. */
import { hex } from '../util/text.js';
import { CONTROL_REGISTERS } from './control-table.js';
import {
  decode,
  following,
  headerAt,
  joinsNext,
  readEncoded,
  type Encoded,
  type Instruction,
  type WordReader,
} from './decode.js';
import { MODE } from './encoding/addressing.js';
import type { Argument } from './encoding/operand.js';
import { fetchDelay } from './isa/loop.js';

const UNIT_NAMES = ['L1', 'L2', 'S1', 'S2', 'D1', 'D2', 'M1', 'M2'];

export function registerName(number: number): string {
  return `${number < 32 ? 'A' : 'B'}${number & 31}`;
}

export function unitNames(mask: number): string[] {
  return UNIT_NAMES.filter((_, bit) => mask & (1 << bit));
}

interface Context {
  /** Writes a branch target. */
  label?: (address: number) => string;
  /** The interval of the enclosing loop, without which SPKERNEL's field cannot be split. */
  ii?: number;
}

const register = (number: number): string => registerName(number).toLowerCase();

function reference({ value, extra, shape: mode }: Argument, { row }: Instruction): string {
  const base = register(value);
  if (row.form.format.size === 4 && row.form.format.bitsOf('t').length === 0) return `*${base}`;
  const { size = 1, aligned = true } = row.access ?? {};
  const inRegister = (mode & MODE.registerOffset) !== 0;
  const count = inRegister ? register(extra) : extra;
  let offset = `[${count}]`;
  if (mode & MODE.unscaled) offset = `(${count})`;
  else if (!inRegister && (aligned || size < 8)) offset = `(${extra * size})`;
  const sign = mode & MODE.add ? '+' : '-';
  if (mode & MODE.post) return `*${base}${sign}${sign}${offset}`;
  return `*${mode & MODE.update ? sign : ''}${sign}${base}${offset}`;
}

function operand(
  argument: Argument,
  instruction: Instruction,
  { label = hex, ii }: Context,
): string {
  const { value } = argument;
  switch (argument.kind) {
    case 'register':
      return register(value);
    case 'pair':
      return `${register(value + 1)}:${register(value)}`;
    case 'constant':
      return String(value);
    case 'target':
      return label(value);
    case 'control':
      return CONTROL_REGISTERS[value].name.toLowerCase();
    case 'memory':
      return reference(argument, instruction);
    case 'units':
      return unitNames(value).join(',');
    case 'fetchDelay': {
      if (ii === undefined) return hex(value, 2);
      const { fstg, fcyc } = fetchDelay(value, ii);
      return `${fstg},${fcyc}`;
    }
  }
}

/** The side of the registers that a load or store moves. */
export function dataSide({ operands }: Instruction): number {
  return (operands.find(({ kind }) => kind !== 'memory')?.value ?? 0) >> 5;
}

function unit(instruction: Instruction): string {
  const { format } = instruction.row.form;
  if (!format.unit) return '';
  const name = `.${format.unit}${instruction.side + 1}`;
  if (instruction.row.access) return `${name}T${dataSide(instruction) + 1}`;
  // Two compact .S forms name a B register from either side, and are written without the X.
  const marked = format.unit === 'D' || format.bitsOf('x').length > 0;
  return marked && instruction.crossed !== undefined ? `${name}X` : name;
}

function instructionText(instruction: Instruction, context: Context = {}): string {
  const { predicate, row, operands } = instruction;
  return [
    predicate ? `[${predicate.negated ? '!' : ''}${register(predicate.register)}]` : '',
    row.mnemonic.toLowerCase(),
    unit(instruction),
    operands.map((each) => operand(each, instruction, context)).join(','),
  ]
    .filter(Boolean)
    .join(' ');
}

export interface Line extends Encoded {
  /** Whether it issues together with the line before. */
  parallel: boolean;
  text: string;
}

/** A loop's body is at most 48 execute packets of 8 words. */
const LONGEST_BODY = 48 * 32;

function* encodedFrom(start: number, read: WordReader): Generator<Encoded> {
  for (let address = start; ;) {
    const encoded = readEncoded(address, headerAt(address, read), read);
    if (!encoded) return;
    yield encoded;
    address = following(encoded);
    // Memory ends at 4 GB.
    if (address < start) return;
  }
}

/**
 * Lists the instructions from the one that covers `start`. Memory before it is read too, for the
 * p-bit and the enclosing loop; `read` should give zero where there is none.
 */
export function* disassemble(
  start: number,
  read: WordReader,
  label?: Context['label'],
): Generator<Line> {
  let parallel = false;
  let ii: number | undefined;
  for (const encoded of encodedFrom(Math.max(0, start - (start & 31) - LONGEST_BODY), read)) {
    const instruction = decode(encoded);
    if (instruction?.row.role?.startsWith('SPLOOP')) ii = instruction.operands[0].value;
    if (encoded.address + encoded.size > start) {
      const text = instruction
        ? instructionText(instruction, { label, ii })
        : '<undefined instruction>';
      yield { ...encoded, parallel, text };
    }
    parallel = joinsNext(encoded);
  }
}
