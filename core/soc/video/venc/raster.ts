/** The timing and the size of what the encoder sends, from its registers. */
import { STANDARDS, WIDTH } from '../../../media/video.js';
import type { VencRegisters } from './registers.js';

/** The most pixels in a line, and lines in a frame, of a digital display. */
export const LARGEST_RASTER = 2048;

/** A digital display whose frames took fewer clocks would be nothing but syncs. */
const SHORTEST_FRAME = 4096;

export interface Raster {
  /** The encoder's clocks in a line. */
  lineTicks: number;
  /** The lines in a frame. */
  lines: number;
  /** The lines between a field's sync and its picture. */
  blankLines: number;
  width: number;
  height: number;
  interlaced: boolean;
}

/** Undefined if the registers of a digital display describe no picture. */
export function rasterOf(registers: VencRegisters): Raster | undefined {
  const { VMOD } = registers;
  if (VMOD.get('VMD')) return digitalRaster(registers);
  const { lineTicks, lines, blankLines, height } =
    STANDARDS[VMOD.get('TVTYP') & 1 ? 'PAL' : 'NTSC'];
  const standard = { lineTicks, lines, blankLines, height, width: WIDTH, interlaced: false };
  if (VMOD.get('HDMD'))
    return { ...standard, lineTicks: lineTicks / 2, blankLines: 2 * blankLines };
  if (!VMOD.get('ITLC')) return { ...standard, interlaced: true };
  return { ...standard, lines: (lines >> 1) + VMOD.get('ITLCL'), height: height / 2 };
}

function digitalRaster(registers: VencRegisters): Raster | undefined {
  const { VMOD, HINT, HVALID, VINT, VSTART, VVALID, OSDCLK0, OSDCLK1 } = registers;
  const interlaced = VMOD.get('NSIT') === 1;
  const fields = interlaced ? 2 : 1;
  const [lineTicks, lines] = [HINT.value + 1, VINT.value + 1];
  // The OSD gives a pixel for each 1 in its clock pattern.
  const length = OSDCLK0.value + 1;
  const ones = (OSDCLK1.value & ((1 << length) - 1)).toString(2).replaceAll('0', '').length;
  const width = ((Math.min(HVALID.value, lineTicks) * ones) / length) & -2;
  const blankLines = VSTART.value;
  const height = fields * Math.min(VVALID.value, Math.floor(lines / fields) - blankLines);
  const fits = Math.min(width, height) > 0 && Math.max(width, height) <= LARGEST_RASTER;
  return fits && lineTicks * lines >= SHORTEST_FRAME
    ? { lineTicks, lines, blankLines, width, height, interlaced }
    : undefined;
}
