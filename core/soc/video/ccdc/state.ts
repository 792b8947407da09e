/** The CCD controller's saved state. */
import { STANDARD_NAMES, WIDTH, type Standard } from '../../../media/video.js';
import * as shape from '../../../util/shape.js';

/** A field, by the tick of the 27 MHz clock at which its frame began. */
export interface Field {
  standard: Standard;
  frameStart: number;
  number: number;
}

/** Which samples are stored, and where. With VDLC clear it is latched at each sync. */
export interface Layout {
  stores: boolean;
  firstSample: number;
  samples: number;
  firstLine: number;
  lines: number;
  culling: number;
  pitch: number;
  /** Lines from the buffer's start to the field's, and from its even and its odd lines to the next. */
  offsets: number[];
}

export interface CcdcState {
  /** The field that is coming in, and how many of its lines have arrived. */
  field: Field | undefined;
  line: number;
  layout: Layout | undefined;
  /** Where the next line goes, and how many the field has stored. */
  address: number;
  stored: number;
  /** The last frame's buffer, and how many frames have begun with another. */
  buffer: number | undefined;
  exchanges: number;
}

export const STATE = shape.object<CcdcState>({
  field: shape.optional(
    shape.object<Field>({
      standard: shape.oneOf(STANDARD_NAMES),
      frameStart: shape.count,
      number: shape.upTo(1),
    }),
  ),
  line: shape.upTo(2 ** 15),
  layout: shape.optional(
    shape.object<Layout>({
      stores: shape.flag,
      firstSample: shape.upTo(2 ** 15),
      samples: shape.where(
        shape.upTo(2 * WIDTH),
        'a multiple of 4',
        (samples) => samples % 4 === 0,
      ),
      firstLine: shape.upTo(2 ** 15),
      lines: shape.upTo(2 ** 15),
      culling: shape.word,
      pitch: shape.upTo(0xffff),
      offsets: shape.exactly(3, shape.whole(-4, 4)),
    }),
  ),
  address: shape.address,
  stored: shape.upTo(2 ** 15),
  buffer: shape.optional(shape.address),
  exchanges: shape.count,
});

export const initialState = (): CcdcState => ({
  field: undefined,
  line: 0,
  layout: undefined,
  address: 0,
  stored: 0,
  buffer: undefined,
  exchanges: 0,
});
