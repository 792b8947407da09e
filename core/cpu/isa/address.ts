/** Address arithmetic, which scales its offset and obeys AMR. */
import { pointer, type Pointer } from '../encoding/addressing.js';
import { format, type Form } from '../encoding/form.js';
import { D } from '../encoding/formats.js';
import type { Result } from '../encoding/operand.js';
import { dst, local, onSideB, plain, result, src1, ucst, ucst5 } from '../encoding/operands.js';
import type { Word } from '../semantics/word.js';
import { operation, type Row } from './row.js';

const Far = format('D', '0001 ddddd kkkkkkkkkkkkkkk b ooo 11 s p');
const Dx5 = format('D', 'kkk hh 1 ddd 011011 s');
const Dx5p = format('D', 'kkk 011 hh o 1110111', { side: 1 });

type AddressForm = Form<[Pointer, Word, Result<Word>]>;

const base = pointer(local(plain('b')));
const B15 = onSideB(() => 15);

const short = (withRegister: number, withConstant: number): AddressForm[] => [
  D(withRegister, base, src1, dst),
  D(withConstant, base, ucst5, dst),
];
const far = (opcode: number): AddressForm =>
  Far(opcode, pointer(onSideB((bits) => 14 + bits.unsigned('b'))), ucst('k'), dst);
const adjustStack = (opcode: number): AddressForm =>
  Dx5p(opcode, pointer(B15), ucst('hk'), result(B15));

function adda(mnemonic: string, scale: number, forms: AddressForm[]): Row[] {
  return operation(mnemonic, forms, (from, count) => from.wrap(from.value.add(count.shl(scale))));
}

function suba(mnemonic: string, scale: number, forms: AddressForm[]): Row[] {
  return operation(mnemonic, forms, (from, count) => from.wrap(from.value.sub(count.shl(scale))));
}

export const address: Row[] = [
  adda('ADDAB', 0, [...short(0x30, 0x32), far(3)]),
  adda('ADDAH', 1, [...short(0x34, 0x36), far(5)]),
  adda('ADDAW', 2, [
    ...short(0x38, 0x3a),
    far(7),
    Dx5(0, pointer(B15), ucst('hk'), dst),
    adjustStack(0),
  ]),
  adda('ADDAD', 3, short(0x3c, 0x3d)),
  suba('SUBAB', 0, short(0x31, 0x33)),
  suba('SUBAH', 1, short(0x35, 0x37)),
  suba('SUBAW', 2, [...short(0x39, 0x3b), adjustStack(1)]),
].flat();
