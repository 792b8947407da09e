// Makes the files of the web page, which server/http/page.ts serves.
import { buildSync } from 'esbuild';

buildSync({
  entryPoints: [
    'server/web/index.html',
    'server/web/icon.svg',
    { in: 'server/web/main.tsx', out: 'page' },
    { in: 'server/web/styles/page.css', out: 'page' },
  ],
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: 'dist/web',
  bundle: true,
  format: 'esm',
  target: 'es2022',
  minify: true,
  banner: {
    js: '/*! Includes Preact, (c) Jason Miller; uPlot, (c) Leon Sorokin; and fft.js, (c) Fedor Indutny; each under the MIT licence. */',
  },
  logLevel: 'warning',
});
