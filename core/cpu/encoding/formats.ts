/** The opcode maps that several instruction families share. `a` is src1, `b` src2, `d` dst. */
import { format, type FormMaker } from './form.js';
import type { Unit } from './format.js';
import type { Header } from './header.js';

export const L = format('L', 'cccc ddddd bbbbb aaaaa x ooooooo 110 s p');
export const LUnconditional = format('L', '0001 ddddd bbbbb aaaaa x ooooooo 110 s p');
export const LUnary = format('L', 'cccc ddddd bbbbb ooooo x 0011010 110 s p');

export const S = format('S', 'cccc ddddd bbbbb aaaaa x oooooo 1000 s p');
export const SExtended = format('S', 'cccc ddddd bbbbb aaaaa x 11 oooo 1100 s p');
export const SUnconditional = format('S', '0001 ddddd bbbbb aaaaa x 11 oooo 1100 s p');
export const SUnary = format('S', 'cccc ddddd bbbbb ooooo x 111100 1000 s p');

export const D = format('D', 'cccc ddddd bbbbb aaaaa oooooo 10000 s p');
export const DExtended = format('D', 'cccc ddddd bbbbb aaaaa x 10 oooo 1100 s p');

export const M = format('M', 'cccc ddddd bbbbb aaaaa x ooooo 00000 s p');
export const MCompound = format('M', 'cccc ddddd bbbbb aaaaa x 0 ooooo 1100 s p');
export const MUnconditional = format('M', '0001 ddddd bbbbb aaaaa x 0 ooooo 1100 s p');
export const MUnary = format('M', 'cccc ddddd bbbbb ooooo x 0 00011 1100 s p');

// Compact formats carry the manual's names. A constant's low bits are `k`, its high bits `h`.

export const saturating = (header: Header): boolean => header.SAT;
export const wrapping = (header: Header): boolean => !header.SAT;
export const branching = (header: Header): boolean => header.BR;
export const notBranching = (header: Header): boolean => !header.BR;

export const L3 = format('L', 'aaa x o 0 bbb ddd 000 s');
export const L2c = format('L', 'aaa x o 1 bbb oo d 100 s');
export const S3 = format('S', 'aaa x o 0 bbb ddd 101 s', { under: notBranching });
export const Sx2op = format('S', 'aaa x o 0 bbb 010111 s');
export const Dx2op = format('D', 'aaa x o 0 bbb 011011 s');

/** A compact format that exists on .L, .S and .D, with `uu` selecting the unit. */
export function onEachUnit(pattern: string, options?: Parameters<typeof format>[2]): FormMaker[] {
  const codes: [Unit, string][] = [
    ['L', '00'],
    ['S', '01'],
    ['D', '10'],
  ];
  return codes.map(([unit, code]) => format(unit, pattern.replace('uu', code), options));
}

export const LSDx1 = onEachUnit('ooo 110 bbb 11 uu 11 s');
export const [Lx1, Sx1, Dx1] = LSDx1;
