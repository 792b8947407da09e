// Joins the command's modules into one file for each thread, since loading them one by one would
// double its start-up time. The files lie as deep in the package as server/manifest.js does.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { FOR_NODE } from './bundle-options.js';

const { bin, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const folder = 'dist/bundle';
// Every run needs the first, and older releases of Node 20 cannot `require` the second.
const inlined = ['commander', 'typebox'];

rmSync(folder, { recursive: true, force: true });
for (const [entry, file] of [
  ['cli/main.js', 'main.cjs'],
  ['worker/device-thread.js', 'device-thread.js'],
]) {
  buildSync({
    entryPoints: [`dist/server/${entry}`],
    outfile: `${folder}/${file}`,
    ...FOR_NODE,
    external: Object.keys(dependencies).filter((name) => !inlined.includes(name)),
  });
}
writeFileSync(`${folder}/package.json`, '{ "type": "commonjs" }\n');

// The cache holds the functions that have run, so it is taken at the end of a run of the demo.
const warmUp = `
  process.argv = [process.execPath, 'dm643x', 'run', 'examples/firmware/demo.elf'];
  process.execArgv = [];
  const { script, cache } = require('./${bin.dm643x}');
  process.on('exit', () => fs.writeFileSync(cache, script.createCachedData()));`;
execFileSync(process.execPath, ['-e', warmUp], { stdio: ['ignore', 'ignore', 'inherit'] });
