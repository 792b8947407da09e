/** The video encoder's register table. */
import {
  register,
  ro,
  rw,
  times,
  type Behaviour,
  type Register,
} from '../../../bus/register-table.js';

/** A register that is one number. */
export const plain = (offset: number, highestBit: number, reset = 0): Register<'VALUE'> =>
  register(offset, { VALUE: rw(highestBit, 0) }, { reset });

const RGB_MATRIX = [0x400, 0x57c, 0x159, 0x2cb, 0x6ee];

export type VencRegisters = ReturnType<typeof vencRegisters>;

/** The registers that shape signals on the pins only hold values. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type
export function vencRegisters(starts: Behaviour) {
  const timing = (offset: number): Register<'VALUE'> =>
    register(offset, { VALUE: rw(12, 0) }, starts);
  return {
    VMOD: register(
      0x00,
      {
        ...{ VDMD: rw(15, 12), ITLCL: rw(11), ITLC: rw(10), NSIT: rw(9), HDMD: rw(8) },
        ...{ TVTYP: rw(7, 6), SLAVE: rw(5), VMD: rw(4), BLNK: rw(3), VIE: rw(1), VENC: rw(0) },
      },
      starts,
    ),
    VIDCTL: register(
      0x04,
      {
        ...{ VCLKP: rw(14), VCLKE: rw(13), VCLKZ: rw(12), SYDIR: rw(8), DOMD: rw(5, 4) },
        ...{ YCSWAP: rw(3), YCOL: rw(2), YCOMD: rw(1), YCDIR: rw(0) },
      },
      { reset: 0x1101 },
    ),
    VDPRO: register(0x08, {
      ...{ PFLTC: rw(15, 14), PFLTY: rw(13, 12), PFLTR: rw(11), CBTYP: rw(9), CBMD: rw(8) },
      ...{ ATRGB: rw(6), ATYCC: rw(5), ATCOM: rw(4), DAFRQ: rw(3), DAUPS: rw(2) },
      ...{ CUPS: rw(1), YUPS: rw(0) },
    }),
    SYNCCTL: plain(0x0c, 14),
    HSPLS: plain(0x10, 12),
    VSPLS: plain(0x14, 12),
    HINT: timing(0x18),
    HSTART: timing(0x1c),
    HVALID: timing(0x20),
    VINT: timing(0x24),
    VSTART: timing(0x28),
    VVALID: timing(0x2c),
    HSDLY: plain(0x30, 12),
    VSDLY: plain(0x34, 12),
    YCCCTL: register(0x38, { CHM: rw(4), YCP: rw(3, 2), R656: rw(0) }),
    RGBCTL: plain(0x3c, 15),
    RGBCLP: plain(0x40, 15, 0xff00),
    LINECTL: plain(0x44, 11),
    CULLLINE: plain(0x48, 15),
    LCDOUT: plain(0x4c, 8),
    BRTS: plain(0x50, 12),
    BRTW: plain(0x54, 12),
    ACCTL: plain(0x58, 15),
    PWMP: plain(0x5c, 12),
    PWMW: plain(0x60, 12),
    DCLKCTL: plain(0x64, 15),
    DCLKPTN: times(4, (n) => plain(0x68 + 4 * n, 15)),
    ...Object.fromEntries(times(4, (n) => [`DCLKPTN${n}A`, plain(0x78 + 4 * n, 15)])),
    DCLKHS: plain(0x88, 12),
    DCLKHSA: plain(0x8c, 12),
    DCLKHR: plain(0x90, 12),
    DCLKVS: plain(0x94, 12),
    DCLKVR: plain(0x98, 12),
    CAPCTL: plain(0x9c, 14),
    CAPDO: plain(0xa0, 14),
    CAPDE: plain(0xa4, 14),
    ATR: times(3, (n) => plain(0xa8 + 4 * n, 7)),
    VSTAT: register(0xb8, { CAEST: ro(9), CAOST: ro(8), FIDST: ro(4), UDBAL: ro(1), UDFUL: ro(0) }),
    DACTST: register(0xc4, { DAPD: rw(15, 12) }, { ...starts, reset: 0xf000 }),
    YCOLVL: plain(0xc8, 15),
    SCPROG: plain(0xcc, 9, 0x17a),
    CVBS: plain(0xdc, 14),
    CMPNT: plain(0xe0, 15, 0x100),
    ETMG: [11, 15, 11, 7].map((highestBit, n) => plain(0xe4 + 4 * n, highestBit)),
    DACSEL: register(0xf4, { DA3S: rw(15, 12), DA2S: rw(11, 8), DA1S: rw(7, 4), DA0S: rw(3, 0) }),
    ARGBX: RGB_MATRIX.map((reset, n) => plain(0x100 + 4 * n, 10, reset)),
    DRGBX: RGB_MATRIX.map((reset, n) => plain(0x114 + 4 * n, 10, reset)),
    VSTARTA: plain(0x128, 12),
    OSDCLK0: register(0x12c, { OCPW: rw(3, 0) }, { ...starts, reset: 1 }),
    OSDCLK1: register(0x130, { OCPT: rw(15, 0) }, { ...starts, reset: 2 }),
    HVLDCL0: plain(0x134, 4),
    HVLDCL1: plain(0x138, 15),
    OSDHADV: plain(0x13c, 7),
  };
}
