/** The inputs that can enter a device from outside. */
import type { ResetType } from '../chip/chip.js';
import type { BlockInput } from '../chip/inputs.js';
import type { Image } from '../image/image.js';

/**
 * Every input passes `Target.apply`, so the same inputs at the same cycles repeat a run exactly.
 */
export type Input =
  | BlockInput
  /**
   * Resets the chip, which then boots. Since power-on clears memory, with a program loaded it is
   * the same as loading that program again.
   */
  | { kind: 'reset'; type: ResetType }
  | { kind: 'register'; name: string; value: number }
  | { kind: 'memory'; address: number; bytes: Uint8Array }
  /** The answer to a host I/O request. */
  | { kind: 'host-reply'; address: number; bytes: Uint8Array }
  /** The debugger's register writes take effect on the pipeline. */
  | { kind: 'settle' }
  /**
   * Powers the device on afresh and sets it up, with this program at its entry point. One that
   * boots is left to the boot ROM instead, which runs at once unless `atReset` is set.
   */
  | { kind: 'load'; image: Image | undefined; atReset?: boolean }
  /** The debugger has put this program into memory by itself. */
  | { kind: 'adopt'; image: Image };

export interface StampedInput {
  cycle: number;
  input: Input;
}
