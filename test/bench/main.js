// `npm run bench` runs every part; `npm run bench -- NAME...` only those named.
import { cpus } from 'node:os';

const PARTS = [
  'start-up',
  'interpreter',
  'translator',
  'large',
  'short',
  'events',
  'evidence',
  'real-time',
  'debugger',
  'source',
  'watchpoint',
  'history',
  'peek',
  'page',
  'idle',
  'devices',
];

const chosen = process.argv.length > 2 ? process.argv.slice(2) : PARTS;
const unknown = chosen.find((name) => !PARTS.includes(name));
if (unknown) {
  console.error(`There is no part named ${unknown}. The parts are ${PARTS.join(', ')}.`);
  process.exit(1);
}
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}`);
for (const name of chosen) await (await import(`./${name}.js`)).default();
