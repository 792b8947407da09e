/** The CCD controller's register table. */
import { register, ro, rw, type Behaviour } from '../../../bus/register-table.js';
import type { Chip } from '../../../chip/chip.js';
import { alignedRegister } from '../frame-memory.js';

const bytes = { B3: rw(31, 24), B2: rw(23, 16), B1: rw(15, 8), B0: rw(7, 0) };

export type CcdcRegisters = ReturnType<typeof ccdcRegisters>;

/** From CLAMP on, the registers for raw sensors only hold values. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type
export function ccdcRegisters(chip: Chip, starts: Behaviour) {
  return {
    PID: register(0x00, { PID: ro(31, 0) }, { reset: 0x0001_fe00 }),
    PCR: register(0x04, { BUSY: ro(1), ENABLE: rw(0) }, starts),
    SYN_MODE: register(
      0x08,
      {
        ...{ SDR2RSZ: rw(19), VP2SDR: rw(18), WEN: rw(17), VDHDEN: rw(16), FLDSTAT: ro(15) },
        ...{ LPF: rw(14), INPMOD: rw(13, 12), PACK8: rw(11), DATSIZ: rw(10, 8), FLDMODE: rw(7) },
        ...{ DATAPOL: rw(6), EXWEN: rw(5), FLDPOL: rw(4), HDPOL: rw(3), VDPOL: rw(2) },
        ...{ FLDOUT: rw(1), VDHDOUT: rw(0) },
      },
      starts,
    ),
    HD_VD_WID: register(0x0c, { HDW: rw(27, 16), VDW: rw(11, 0) }),
    PIX_LINES: register(0x10, { PPLN: rw(31, 16), HLPFR: rw(15, 0) }),
    HORZ_INFO: register(0x14, { SPH: rw(30, 16), NPH: rw(14, 0) }),
    VERT_START: register(0x18, { SLV0: rw(30, 16), SLV1: rw(14, 0) }),
    VERT_LINES: register(0x1c, { NLV: rw(14, 0) }),
    CULLING: register(
      0x20,
      { CULHEVN: rw(31, 24), CULHODD: rw(23, 16), CULV: rw(7, 0) },
      { reset: 0xffff_00ff },
    ),
    HSIZE_OFF: alignedRegister(chip, 'CCDC.HSIZE_OFF', 0x24, 15),
    SDOFST: register(0x28, {
      ...{ FIINV: rw(14), FOFST: rw(13, 12) },
      ...{ LOFTS0: rw(11, 9), LOFTS1: rw(8, 6), LOFTS2: rw(5, 3), LOFTS3: rw(2, 0) },
    }),
    SDR_ADDR: alignedRegister(chip, 'CCDC.SDR_ADDR', 0x2c),
    CLAMP: register(
      0x30,
      {
        CLAMPEN: rw(31),
        OBSLEN: rw(30, 28),
        OBSLN: rw(27, 25),
        OBST: rw(24, 10),
        OBGAIN: rw(4, 0),
      },
      { reset: 0x10 },
    ),
    DCSUB: register(0x34, { DCSUB: rw(13, 0) }),
    COLPTN: register(0x38, bytes),
    BLKCMP: register(0x3c, { R: bytes.B3, GR: bytes.B2, GB: bytes.B1, B: bytes.B0 }),
    FPC: register(0x40, { FPERR: ro(16), FPCEN: rw(15), FPNUM: rw(14, 0) }),
    FPC_ADDR: register(0x44, { ADDR: rw(31, 0) }),
    VDINT: register(0x48, { VDINT0: rw(30, 16), VDINT1: rw(14, 0) }, starts),
    ALAW: register(0x4c, { CCDTBL: rw(3), GWDI: rw(2, 0) }, { reset: 4 }),
    REC656IF: register(0x50, { ECCFVH: rw(1), R656ON: rw(0) }),
    CCDCFG: register(0x54, {
      ...{ VDLC: rw(15), MSBINVI: rw(13), BSWD: rw(12), Y8POS: rw(11), WENLOG: rw(8) },
      ...{ FIDMD: rw(7, 6), BW656: rw(5), YCINSWP: rw(4) },
    }),
    FMTCFG: register(
      0x58,
      { VPIF_FRQ: rw(18, 16), VPEN: rw(15), VPIN: rw(14, 12) },
      { reset: 0x4000 },
    ),
    FMT_HORZ: register(0x5c, { FMTSPH: rw(28, 16), FMTLNH: rw(12, 0) }),
    FMT_VERT: register(0x60, { FMTSLV: rw(28, 16), FMTLNV: rw(12, 0) }),
    VP_OUT: register(0x94, { VERT_NUM: rw(30, 17), HORZ_NUM: rw(16, 4), HORZ_ST: rw(3, 0) }),
  };
}
