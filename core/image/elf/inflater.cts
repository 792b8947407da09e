/**
 * Loads the zlib inflater on first use: few programs need it, and only CommonJS can do that without
 * a promise.
 */
import type { Unzlib } from 'fflate';

// eslint-disable-next-line @typescript-eslint/no-require-imports
export = (): typeof Unzlib => (require('fflate') as { Unzlib: typeof Unzlib }).Unzlib;
