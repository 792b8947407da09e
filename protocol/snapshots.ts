/** The interface to snapshot files, which the server implements since compression needs Node. */
import type { Target } from '../core/debug/target.js';

export interface Snapshots {
  save(target: Target, options: { history: boolean; mostBytes: number }): Uint8Array;
  /** Throws, with nothing changed, unless the file is valid and fits the device's options. */
  restore(target: Target, file: Uint8Array): void;
}
