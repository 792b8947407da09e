// Writes dist/dm643x.vsix, or the file that is named: the VS Code extension, with the adapter and the device inside.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { zipSync } from 'fflate';
import { VARIANTS } from '#core/chip/variants';
import { svdOf } from '#server/cli/svd';
import { FOR_NODE } from './bundle-options.js';
import { manifest, packageFiles } from './extension-manifest.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const output = resolve(process.argv[2] ?? resolve(root, 'dist/dm643x.vsix'));
process.chdir(root);

const files = {};
const libraries = new Set();

function bundle(options) {
  const { outputFiles, metafile } = buildSync({
    bundle: true,
    absWorkingDir: root,
    write: false,
    metafile: true,
    logLevel: 'warning',
    ...options,
  });
  for (const { path, contents } of outputFiles)
    files[relative(root, path).replaceAll('\\', '/')] = contents;
  for (const input of Object.keys(metafile.inputs))
    libraries.add(/^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0]);
}

const forNode = { ...FOR_NODE, external: ['vscode', 'bufferutil', 'utf-8-validate'] };
bundle({
  ...forNode,
  entryPoints: {
    extension: 'dist/server/extension/extension.js',
    'device-thread': 'dist/server/worker/device-thread.js',
  },
  outdir: 'dist/bundle',
});
bundle({
  ...forNode,
  stdin: {
    contents: "import { serveAdapter } from './dist/server/dap/main.js'; serveAdapter();",
    resolveDir: root,
  },
  outfile: 'dist/bundle/adapter.js',
});
bundle({
  entryPoints: ['server/web/views/webview.tsx', 'server/web/styles/webview.css'].map((path) => ({
    in: path,
    out: 'webview',
  })),
  outdir: 'dist/web',
  target: 'es2022',
  minify: true,
});

// The media code loads these by name, when it first needs them.
bundle({
  ...forNode,
  entryPoints: { pngjs: 'pngjs', wavefile: 'wavefile' },
  outdir: 'dist/node_modules',
});

/** The libraries that are inside ask for their licences to go with them. */
function noticeOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const names = readdirSync(folder);
  const own = names.find((each) => /^licen[cs]e/i.test(each));
  const text = readFileSync(
    `${folder}/${own ?? names.find((each) => /^readme/i.test(each))}`,
    'utf8',
  );
  return `${name} ${version} (${license})\n\n${own ? text : text.slice(text.search(/^#+ licen[cs]e/im))}`;
}

libraries.delete(undefined);
files['NOTICES.txt'] = [...libraries]
  .sort()
  .map(noticeOf)
  .join(`\n${'-'.repeat(80)}\n`);
files['README.md'] = readFileSync('server/extension/README.md');
files['package.json'] = JSON.stringify(manifest, undefined, 2);
for (const device of Object.keys(VARIANTS)) files[`svd/${device}.svd`] = svdOf({ device });

const entries = [
  ...Object.entries(packageFiles),
  ...Object.entries(files).map(([name, contents]) => [`extension/${name}`, contents]),
];
writeFileSync(
  output,
  zipSync(Object.fromEntries(entries.map(([name, contents]) => [name, Buffer.from(contents)]))),
);
console.log(output);
