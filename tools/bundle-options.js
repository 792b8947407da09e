// How esbuild joins server code into one file, for the command and for the extension.
export const FOR_NODE = {
  bundle: true,
  format: 'cjs',
  platform: 'node',
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: {
    js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;",
  },
  minifyWhitespace: true,
  lineLimit: 200,
  logLevel: 'warning',
};
