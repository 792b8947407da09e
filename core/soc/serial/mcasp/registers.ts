/** The registers that each direction of the McASP has, and its format unit. */
import { register, ro, rw, w1c, type Behaviour } from '../../../bus/register-table.js';
import { reverseBits } from '../synchronous/bit-line.js';

export const SERIALISERS = 4;

/** A direction's half of GBLCTL. */
export const GBLCTL = { CLKRST: 1, HCLKRST: 2, SRCLR: 4, SMRST: 8, FRST: 16, all: 31 };

export type SectionRegisters = ReturnType<typeof sectionRegisters>;

/** One direction's registers, without the X or R of their names. `LOST` is XUNDRN or ROVRN. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type
export function sectionRegisters(
  transmits: boolean,
  hooks: Record<'timing' | 'INTCTL' | 'STAT', Behaviour>,
) {
  const base = transmits ? 0xa0 : 0x60;
  const { timing } = hooks;
  return {
    MASK: register(base + 0x04, { MASK: rw(31, 0) }),
    FMT: register(
      base + 0x08,
      {
        ...{ DATDLY: rw(17, 16), RVRS: rw(15), PAD: rw(14, 13), PBIT: rw(12, 8) },
        ...{ SSZ: rw(7, 4), BUSEL: rw(3), ROT: rw(2, 0) },
      },
      timing,
    ),
    AFSCTL: register(base + 0x0c, { MOD: rw(15, 7), WID: rw(4), FSM: rw(1), FSP: rw(0) }, timing),
    ACLKCTL: register(
      base + 0x10,
      { CLKP: rw(7), ASYNC: (transmits ? rw : ro)(6), CLKM: rw(5), DIV: rw(4, 0) },
      { ...timing, reset: transmits ? 0x60 : 0x20 },
    ),
    AHCLKCTL: register(
      base + 0x14,
      { HCLKM: rw(15), HCLKP: rw(14), DIV: rw(11, 0) },
      { ...timing, reset: 0x8000 },
    ),
    TDM: register(base + 0x18, { TDMS: rw(31, 0) }),
    INTCTL: register(
      base + 0x1c,
      {
        ...{ STAFRM: rw(7), DATA: rw(5), LAST: rw(4), DMAERR: rw(3), CKFAIL: rw(2) },
        ...{ SYNCERR: rw(1), LOST: rw(0) },
      },
      hooks.INTCTL,
    ),
    STAT: register(
      base + 0x20,
      {
        ...{ ERR: ro(8), DMAERR: w1c(7), STAFRM: w1c(6), DATA: w1c(5), LAST: w1c(4) },
        ...{ TDMSLOT: ro(3), CKFAIL: w1c(2), SYNCERR: w1c(1), LOST: w1c(0) },
      },
      hooks.STAT,
    ),
    SLOT: register(base + 0x24, { SLOTCNT: ro(9, 0) }, { reset: transmits ? 0x17f : 0 }),
    CLKCHK: register(base + 0x28, {
      ...{ CNT: ro(31, 24), MAX: rw(23, 16), MIN: rw(15, 8), CKFAILSW: rw(7), PS: rw(3, 0) },
    }),
    EVTCTL: register(base + 0x2c, { DATDMA: rw(0) }),
  };
}

/** Gives a direction's registers the manual's names, as in AFSXCTL and XFMT. */
export function named(
  letter: 'X' | 'R',
  registers: SectionRegisters,
): Record<string, SectionRegisters[keyof SectionRegisters]> {
  const nameOf = (name: string): string =>
    name.startsWith('A') ? name.replace(/CTL$/, `${letter}CTL`) : letter + name;
  return Object.fromEntries(Object.entries(registers).map(([name, each]) => [nameOf(name), each]));
}

function rotated({ FMT }: SectionRegisters, word: number): number {
  const bits = 4 * FMT.get('ROT');
  return (word >>> bits) | (word << (32 - bits));
}

function padded({ FMT, MASK }: SectionRegisters, word: number): number {
  const pad = FMT.get('PAD');
  const ones = pad === 1 || (pad === 2 && (word >> FMT.get('PBIT')) & 1);
  return (word & MASK.value) | (ones ? ~MASK.value : 0);
}

/** What goes on the pin, first bit highest, for a word in XBUF. */
export function encodeSlot(registers: SectionRegisters, word: number, bits: number): number {
  const formatted = rotated(registers, padded(registers, word));
  // Bit 0 leaves first, so RVRS undoes the reversal that the pin's order asks for.
  return (registers.FMT.get('RVRS') ? formatted : reverseBits(formatted)) >>> (32 - bits);
}

/** What RBUF gets, given the last 32 bits from the pin with the first of them highest. */
export function decodeSlot(registers: SectionRegisters, recent: number): number {
  const shifted = registers.FMT.get('RVRS') ? recent : reverseBits(recent);
  return padded(registers, rotated(registers, shifted));
}
