/** A McBSP's saved state. */
import * as shape from '../../../util/shape.js';
import { BIT_LINE, newLine, type BitLine } from '../synchronous/bit-line.js';

export interface McbspState {
  /** The transmit shift register. It is `loaded` until all of its word has gone out. */
  shifter: number;
  loaded: boolean;
  /** The word in the buffer behind DRR, if there is one. */
  waiting: number[];
  /** After an overrun, nothing comes in until the next sync. */
  overrun: boolean;
  /** The generator's tick at which its frame sync first rose. */
  origin: number;
  /** The transmitter's pin, for loopback. */
  line: BitLine;
}

export const STATE = shape.object<McbspState>({
  shifter: shape.word,
  loaded: shape.flag,
  waiting: shape.list(shape.word, 1),
  overrun: shape.flag,
  origin: shape.count,
  line: BIT_LINE,
});

export const initialState = (): McbspState => ({
  shifter: 0,
  loaded: false,
  waiting: [],
  overrun: false,
  origin: 0,
  line: newLine(),
});
