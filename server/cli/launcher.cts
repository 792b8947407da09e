#!/usr/bin/env node
/** Starts the bundled command from V8's code cache, which takes a third off a short run. */
import fs = require('node:fs');
import path = require('node:path');
import vm = require('node:vm');

const filename = path.join(__dirname, '../../bundle/main.cjs');
// V8 ignores a cache that another version of Node wrote.
const cache = `${filename}.cache`;
const script = new vm.Script(`(require, __filename) => {${fs.readFileSync(filename, 'utf8')}\n}`, {
  filename,
  cachedData: fs.existsSync(cache) ? fs.readFileSync(cache) : undefined,
});
(script.runInThisContext() as (load: NodeJS.Require, filename: string) => void)(require, filename);

// The build writes the cache from this script.
export = script;
