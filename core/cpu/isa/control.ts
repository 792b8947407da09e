/** The control registers, and instructions that need no functional unit. */
import { CONTROL, CONTROL_REGISTERS, type ControlName } from '../control-table.js';
import { format } from '../encoding/form.js';
import type { Bits } from '../encoding/format.js';
import { S, Sx1 } from '../encoding/formats.js';
import {
  argument,
  PARAMETER,
  type Argument,
  type Operand,
  type Slot,
} from '../encoding/operand.js';
import { banked, constant, dst, onSideB, source, xsrc2 } from '../encoding/operands.js';
import { system, type Effect } from '../semantics/effects.js';
import { control, parameter, type Word } from '../semantics/word.js';
import { instruction, type Row } from './row.js';

const Nop = format(undefined, '0000 00000 00000 0 oooo 000000000000 p');
const LongNop = format(undefined, '0000 00000 00000 00 nnn 000000000000 p');
const Unop = format(undefined, 'nnn 0 1100 0110 1110');
const CompactSwbp = format(undefined, '0011 1100 0110 1111');
const System = format(undefined, '0001 00000 00000 0 oooo 000000000000 p');

// A control operand's value and shape are both its place in the table.
const controlArgument = (index: number): Argument | undefined =>
  index < 0 ? undefined : argument('control', index, 0, index);
const placeOf = (slot: Slot): number => slot.shape;

export function namedControl(name: ControlName): Operand<number> {
  const index = CONTROL_REGISTERS.findIndex((register) => register.name === name);
  return { decode: () => controlArgument(index), bind: placeOf };
}

function encodedControl(letter: string, refused: 'read' | 'write'): Operand<number> {
  const decode = (bits: Bits): Argument | undefined =>
    controlArgument(
      CONTROL_REGISTERS.findIndex(
        ({ number, access, ignoredHigh }) =>
          number === bits.unsigned(letter) &&
          access !== refused &&
          !(bits.unsigned('a') & ~ignoredHigh),
      ),
    );
  return { decode, bind: placeOf };
}

function readControl(place: number): Word {
  const { number } = CONTROL_REGISTERS[place];
  return number === CONTROL.PCE1 ? parameter(PARAMETER.address).and(~31) : control(number);
}

function writeControl(value: Word, place: number): Effect[] {
  const { number, delay } = CONTROL_REGISTERS[place];
  return [{ kind: 'writeControl', number, value, delay }];
}

const count = constant((bits) => bits.unsigned('n') + 1);

export const controls: Row[] = [
  instruction(
    'MVC',
    [S(0x0f, encodedControl('b', 'write'), dst).where({ s: 1 })],
    (from, to) => to(readControl(from), 0),
    { unbuffered: true },
  ),
  instruction(
    'MVC',
    [
      S(0x0e, xsrc2, encodedControl('d', 'read')).where({ s: 1 }),
      Sx1(6, source(onSideB(banked('b'))), namedControl('ILC')),
    ],
    writeControl,
    { unbuffered: true },
  ),
  instruction('NOP', [LongNop(0, count), Nop(8, constant(9)), Unop(0, count)], () => [], {
    idle: ([cycles]) => cycles.value - 1,
  }),
  instruction('IDLE', [Nop(0xf)], () => system('IDLE'), { privileged: true, unbuffered: true }),
  ...(['SWE', 'SWENR', 'DINT', 'RINT'] as const).map((name, opcode) =>
    instruction(name, [System(opcode)], () => system(name), { unbuffered: true }),
  ),
  instruction('SWBP', [System(0xf), CompactSwbp(0)], () => [], { role: 'SWBP' }),
].flat();
