/** The memory that a device's history for reverse execution may take. */

/** The default of `--history`. */
export const HISTORY_MB = 128;
export const MAX_HISTORY_MB = 4096;
