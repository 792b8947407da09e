/** Few programs need the library, and only CommonJS can put off loading it without a promise. */
import type { Unzlib } from 'fflate';

// eslint-disable-next-line @typescript-eslint/no-require-imports
export = (): typeof Unzlib => (require('fflate') as { Unzlib: typeof Unzlib }).Unzlib;
