/** The loop buffer's instructions. They have no effects of their own: the buffer reads them. */
import { format, type Form } from '../encoding/form.js';
import { SIDE_B } from '../encoding/format.js';
import { argument, type ArgumentKind, type Operand } from '../encoding/operand.js';
import { instruction, type Role, type Row } from './row.js';

const Loop = format(undefined, 'cccc kkkkk 00000 1 oooo 000000000000 p');
const Kernel = format(undefined, '0000 kkkkkk 0000 1 1010 000000000000 p');
const KernelReload = format(undefined, '0000 000000 0000 1 1011 000000000000 p');
const Mask = format(undefined, '000000 kkkkkkkk 1 oooo 000000000000 p');
const Uspl = format(undefined, '0 h 00 11 kkk 110011 o');
const Uspldr = format(undefined, '1 h 00 11 kkk 110011 r', {
  predicate: (bits) => ({ register: SIDE_B * bits.unsigned('r'), negated: false }),
});
const Uspk = format(undefined, 'hh 01 11 kkk 110011 j');
const Uspm = format(undefined, 'hh 1 o 11 kkk 110011 j');

const LONGEST_INTERVAL = 14;

const interval: Operand<void> = {
  decode: (bits) => {
    const ii = bits.unsigned('hk') + 1;
    return ii <= LONGEST_INTERVAL ? argument('constant', ii) : undefined;
  },
  bind: () => {},
};

function field(kind: ArgumentKind, letters: string): Operand<void> {
  return { decode: (bits) => argument(kind, bits.unsigned(letters)), bind: () => {} };
}

function loopInstruction<T extends unknown[]>(role: Role, ...forms: Form<T>[]): Row[] {
  return instruction(role, forms, () => [], { role });
}

export const loops: Row[] = [
  loopInstruction('SPLOOP', Loop(0xc, interval), Uspl(0, interval)),
  loopInstruction('SPLOOPD', Loop(0xd, interval), Uspl(1, interval), Uspldr(0, interval)),
  loopInstruction('SPLOOPW', Loop(0xf, interval)),
  // Binutils reads the compact field in another order, which TI's code does not bear out.
  loopInstruction(
    'SPKERNEL',
    Kernel(0, field('fetchDelay', 'k')),
    Uspk(0, field('fetchDelay', 'jhk')),
  ),
  loopInstruction('SPKERNELR', KernelReload(0)),
  loopInstruction('SPMASK', Mask(0x8, field('units', 'k')), Uspm(0, field('units', 'hkj'))),
  loopInstruction('SPMASKR', Mask(0x9, field('units', 'k')), Uspm(1, field('units', 'hkj'))),
].flat();

/** Splits SPKERNEL's field. The cycle takes as many low bits as ii needs; the stage is reversed. */
export function fetchDelay(field: number, ii: number): { fstg: number; fcyc: number } {
  const cycleBits = 32 - Math.clz32(ii - 1);
  let fstg = 0;
  for (let bit = cycleBits; bit < 6; bit++) fstg = (fstg << 1) | ((field >> bit) & 1);
  return { fstg, fcyc: field & ((1 << cycleBits) - 1) };
}
