/** Branches and calls. */
import { CONTROL } from '../control-table.js';
import { format } from '../encoding/form.js';
import { SIDE_B, type Bits, type Predicate } from '../encoding/format.js';
import { branching } from '../encoding/formats.js';
import { argument, PARAMETER, type Argument, type Operand } from '../encoding/operand.js';
import {
  constant,
  dst,
  local,
  onSideB,
  plain,
  register,
  result,
  source,
  ucst,
  write,
  xsrc2,
} from '../encoding/operands.js';
import { branch, system, when } from '../semantics/effects.js';
import { control, parameter, registerIn, type Word } from '../semantics/word.js';
import { namedControl } from './control.js';
import { instruction, type Row } from './row.js';

const Displacement = format('S', 'cccc kkkkkkkkkkkkkkkkkkkkk 00100 s p');
const Call = format('S', '0001 kkkkkkkkkkkkkkkkkkkkk 00100 s p');
const Register = format('S', 'cccc 0000 o bbbbb 00 nnn x 0011011000 1 p', { side: 1 });
const Return = format('S', 'cccc 00000 ooooo 00000 0 0000111000 1 p', { side: 1 });
const DisplacementNop = format('S', 'cccc kkkkkkkkkkkk nnn 00001001000 s p');
const Counter = format('S', 'cccc ddddd kkkkkkkkkk o 0000001000 s p');
const Addkpc = format('S', 'cccc ddddd kkkkkkk nnn 00001011000 1 p', { side: 1 });

const onA0OrB0 = (bits: Bits): Predicate => ({
  register: SIDE_B * bits.side,
  negated: bits.unsigned('z') === 1,
});
const Sbs7 = format('S', 'nnn kkkkkkk 00101 s', { under: branching });
const Sbu8 = format('S', '11 kkkkkkkk 00101 s', { under: branching });
const Scs10 = format('S', 'kkkkkkkkkk 01101 s', { under: branching });
const Sbs7c = format('S', 'nnn kkkkkkk 1 z 101 s', { under: branching, predicate: onA0OrB0 });
const Sbu8c = format('S', '11 kkkkkkkk 1 z 101 s', { under: branching, predicate: onA0OrB0 });
const Sx1b = format('S', 'nnn 00 bbbb 110111 s');

/** Displacements count from the fetch packet that holds the instruction. */
function relative(displacement: (bits: Bits) => number): Operand<Word> {
  return {
    decode: (bits) => argument('target', ((bits.address & ~31) + displacement(bits)) >>> 0),
    bind: (slot) => parameter(slot.value),
  };
}

const inWords = relative((bits) => 4 * bits.signed('k'));
const inInstructions = relative((bits) => (bits.header.present ? 2 : 4) * bits.signed('k'));
const forward = relative((bits) => 2 * bits.unsigned('k'));
const nops = ucst('n');
const lastOperand = (operands: readonly Argument[]): number => operands[operands.length - 1].value;
const counter = register(local(plain('d')), (slot) => slot.value);
const link = result(local(() => 3));

function interruptReturn(name: 'IRP' | 'NRP'): Row[] {
  return instruction(
    'B',
    [Return(CONTROL[name], namedControl(name))],
    () => [...branch(control(CONTROL[name])), ...system(name)],
    { privileged: true, unbuffered: true },
  );
}

export const branches: Row[] = [
  instruction('B', [Displacement(0, inWords), Register(0, xsrc2).where({ n: 0 })], branch, {
    unbuffered: true,
  }),
  interruptReturn('IRP'),
  interruptReturn('NRP'),
  instruction(
    'BNOP',
    [
      DisplacementNop(0, inInstructions, nops),
      Register(1, xsrc2, nops),
      // The unsigned forms come first: they take the place of the signed ones with 6 and 7 NOPs.
      Sbu8(0, forward, constant(5)),
      Sbu8c(0, forward, constant(5)),
      Sbs7(0, inInstructions, nops),
      Sbs7c(0, inInstructions, nops),
      Sx1b(0, source(onSideB(plain('b'))), nops),
    ],
    (target) => branch(target),
    { role: 'BNOP', idle: lastOperand },
  ),
  instruction(
    'CALLP',
    [Call(0, inWords, link), Scs10(0, inWords, link)],
    (target, to) => [...branch(target), ...to(parameter(PARAMETER.nextPacket), 0)],
    { idle: () => 5, unbuffered: true },
  ),
  instruction('ADDKPC', [Addkpc(0, inWords, dst, nops)], (address, to) => to(address, 0), {
    idle: lastOperand,
    unbuffered: true,
  }),
  instruction(
    'BDEC',
    [Counter(1, inWords, counter)],
    (target, count) =>
      when(registerIn(count).gt(-1), [
        ...branch(target),
        ...write(count, registerIn(count).sub(1), 0),
      ]),
    { unbuffered: true },
  ),
  instruction(
    'BPOS',
    [Counter(0, inWords, counter)],
    (target, count) => when(registerIn(count).gt(-1), branch(target)),
    { unbuffered: true },
  ),
].flat();
