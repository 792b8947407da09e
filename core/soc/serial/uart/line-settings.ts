/** What a UART's registers say about the line, for its transmitter and its receiver. */

export interface LineSettings {
  /** Ticks in a sixteenth of a bit. With 0 nothing moves. */
  readonly divisor: number;
  readonly characterTicks: number;
  /** The bits of a byte that a character carries. */
  readonly dataMask: number;
  /** How many bytes each direction holds: 1 without the FIFOs. */
  readonly depth: number;
  /** Whether the receiver is running and connected to its pin. */
  readonly listening: boolean;
}
