// Under Wine: runs a script in another Node, and carries its input and output over plain reads and writes.
const { spawn } = require('node:child_process');
const { createReadStream, writeSync } = require('node:fs');
const process = require('node:process');

// Node opens these two by itself when any stream ends, which fails on a Unix pipe.
for (const name of ['stdout', 'stderr']) Object.defineProperty(process, name, { value: {} });

const child = spawn(process.execPath, process.argv.slice(2));
child.stdin.on('error', () => {});
const input = createReadStream('', { fd: 0 }).on('data', (bytes) => child.stdin.write(bytes));
for (const event of ['end', 'error']) input.on(event, () => child.stdin.end());
child.stdout.on('data', (bytes) => writeSync(1, bytes));
child.stderr.on('data', (bytes) => writeSync(2, bytes));
child.on('close', (status) => process.reallyExit(status));
