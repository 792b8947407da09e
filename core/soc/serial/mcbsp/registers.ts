/** The McBSP's registers, and what they say about its frames, channels and words. */
import { register, ro, rw, type Behaviour, type Register } from '../../../bus/register-table.js';
import { reverseBits } from '../synchronous/bit-line.js';
import type { Framing } from '../synchronous/framer.js';
import { fromALaw, fromMuLaw, toALaw, toMuLaw } from './companding.js';

const WORD_BITS = [8, 12, 16, 20, 24, 32, 32, 32];
const COMPAND = { lowBitFirst: 1, muLaw: 2, aLaw: 3 };
const BLOCK = 16;

const frameFields = {
  ...{ PHASE: rw(31), FRLEN2: rw(30, 24), WDLEN2: rw(23, 21), COMPAND: rw(20, 19), FIG: rw(18) },
  ...{ DATDLY: rw(17, 16), FRLEN1: rw(14, 8), WDLEN1: rw(7, 5), WDREVRS: rw(4) },
};

/** RCR or XCR. */
export type FrameControl = Register<keyof typeof frameFields>;

export type McbspRegisters = ReturnType<typeof mcbspRegisters>;

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type
export function mcbspRegisters(hooks: Record<'DRR' | 'DXR' | 'SPCR' | 'others', Behaviour>) {
  const enables = (offsets: number[]): Register<'CE'>[] =>
    offsets.map((offset) => register(offset, { CE: rw(31, 0) }));
  return {
    DRR: register(0x00, { DR: ro(31, 0) }, hooks.DRR),
    DXR: register(0x04, { XDATA: rw(31, 0) }, hooks.DXR),
    SPCR: register(
      0x08,
      {
        ...{ FREE: rw(25), SOFT: rw(24), FRST: rw(23), GRST: rw(22), XINTM: rw(21, 20) },
        ...{ XSYNCERR: rw(19), XEMPTY: ro(18), XRDY: ro(17), XRST: rw(16), DLB: rw(15) },
        ...{ RJUST: rw(14, 13), CLKSTP: rw(12, 11), DXENA: rw(7), RINTM: rw(5, 4) },
        ...{ RSYNCERR: rw(3), RFULL: ro(2), RRDY: ro(1), RRST: rw(0) },
      },
      hooks.SPCR,
    ),
    RCR: register(0x0c, frameFields, hooks.others),
    XCR: register(0x10, frameFields, hooks.others),
    SRGR: register(
      0x14,
      {
        ...{ GSYNC: rw(31), CLKSP: rw(30), CLKSM: rw(29), FSGM: rw(28) },
        ...{ FPER: rw(27, 16), FWID: rw(15, 8), CLKGDV: rw(7, 0) },
      },
      { ...hooks.others, reset: 0x2000_0001 },
    ),
    MCR: register(0x18, {
      ...{ XMCME: rw(25), XPBBLK: rw(24, 23), XPABLK: rw(22, 21), XCBLK: ro(20, 18) },
      ...{ XMCM: rw(17, 16), RMCME: rw(9), RPBBLK: rw(8, 7), RPABLK: rw(6, 5) },
      ...{ RCBLK: ro(4, 2), RMCM: rw(0) },
    }),
    RCERE: enables([0x1c, 0x28, 0x30, 0x38]),
    XCERE: enables([0x20, 0x2c, 0x34, 0x3c]),
    PCR: register(
      0x24,
      {
        ...{ FSXM: rw(11), FSRM: rw(10), CLKXM: rw(9), CLKRM: rw(8), SCLKME: rw(7) },
        ...{ FSXP: rw(3), FSRP: rw(2), CLKXP: rw(1), CLKRP: rw(0) },
      },
      hooks.others,
    ),
  };
}

export function framingOf(control: FrameControl, sync: Framing['sync']): Framing {
  const companded = control.get('COMPAND') >= COMPAND.muLaw;
  const firstWords = control.get('FRLEN1') + 1;
  return {
    sync: sync && { origin: sync.origin, period: sync.period },
    delay: control.get('DATDLY'),
    words: firstWords + (control.get('PHASE') ? control.get('FRLEN2') + 1 : 0),
    firstWords,
    firstBits: companded ? 8 : WORD_BITS[control.get('WDLEN1')],
    otherBits: companded ? 8 : WORD_BITS[control.get('WDLEN2')],
    restarts: !control.get('FIG'),
  };
}

/** Whether a channel's bit is set in the enable registers of one direction. */
export function isEnabled(registers: McbspRegisters, side: 'R' | 'X', channel: number): boolean {
  const { MCR } = registers;
  const enables = registers[`${side}CERE`];
  if (MCR.get(`${side}MCME`))
    return ((enables.at(channel >> 5)?.value ?? 0) & (1 << channel)) !== 0;
  const block = Math.floor(channel / BLOCK);
  const chosen = MCR.get(block & 1 ? `${side}PBBLK` : `${side}PABLK`);
  return block >> 1 === chosen && (enables[0].value & (1 << channel)) !== 0;
}

/** What goes on the pin for a word in DXR. */
export function encodeWord(control: FrameControl, word: number, bits: number): number {
  const mode = control.get('COMPAND');
  if (mode === COMPAND.lowBitFirst) return reverseBits(word) >>> (32 - bits);
  if (mode === COMPAND.muLaw) return toMuLaw((word << 16) >> 16);
  return mode === COMPAND.aLaw ? toALaw((word << 16) >> 16) : word;
}

/** What DRR gets for a word from the pin. */
export function decodeWord(
  control: FrameControl,
  justify: number,
  word: number,
  bits: number,
): number {
  const mode = control.get('COMPAND');
  if (mode === COMPAND.lowBitFirst) word = reverseBits(word) >>> (32 - bits);
  else if (mode !== 0)
    [word, bits] = [mode === COMPAND.muLaw ? fromMuLaw(word) : fromALaw(word), 16];
  const left = word << (32 - bits);
  return justify === 0 ? left >>> (32 - bits) : justify === 1 ? left >> (32 - bits) : left;
}
