/** Exports what the tests that use the installed toolchain need. */

export { binFolder } from './cache.js';
export { extractSources } from './extract.js';
