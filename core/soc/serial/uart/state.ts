/** A UART's saved state, apart from its transmitter's and its receiver's. */
import * as shape from '../../../util/shape.js';

export interface UartState {
  fifos: boolean;
  triggerLevel: number;
  /** The "THR empty" interrupt is pending. */
  thrEmptied: boolean;
  /** The level of the interrupt line. The INTC sees its rising edge. */
  interrupting: boolean;
  /** The firmware has looked for input. */
  polled: boolean;
  /** FCR has turned on the FIFOs and their DMA events. */
  dma: boolean;
  /** How many of the bytes that the last receive event announced have yet to be read. */
  announced: number;
}

export const STATE = shape.object<UartState>({
  fifos: shape.flag,
  thrEmptied: shape.flag,
  interrupting: shape.flag,
  polled: shape.flag,
  dma: shape.flag,
  triggerLevel: shape.whole(1, 16),
  announced: shape.upTo(16),
});

export const initialState = (): UartState => ({
  fifos: false,
  triggerLevel: 1,
  thrEmptied: false,
  interrupting: false,
  polled: false,
  dma: false,
  announced: 0,
});
