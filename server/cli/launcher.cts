#!/usr/bin/env node
/** Starts the bundled command from V8's code cache, which takes a third off a short run. */
import fs = require('node:fs');
import path = require('node:path');
import vm = require('node:vm');

const filename = path.join(__dirname, '../../bundle/main.cjs');
// V8 takes a cache from any build of Node with its own version, and may then crash. So the name tells builds apart.
const build = [process.version, process.platform, process.arch, fs.statSync(process.execPath).size];
const cache = `${filename}.${build.join('-')}.cache`;
const script = new vm.Script(`(require, __filename) => {${fs.readFileSync(filename, 'utf8')}\n}`, {
  filename,
  cachedData: fs.existsSync(cache) ? fs.readFileSync(cache) : undefined,
});
(script.runInThisContext() as (load: NodeJS.Require, filename: string) => void)(require, filename);

// The build writes the cache from this script.
export = { script, cache };
