// Plays the editor's part towards cdt-gdb-adapter, the debug adapter of VS Code's CDT extension.
import { execFileSync, spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '#server/toolchain/cache';

const VERSION = '1.7.0';
const HEADER = /^Content-Length: (\d+)\r\n\r\n/;

/** It lives in the cache, since as a dependency it would start a native build on every install. */
function installedAdapter() {
  const folder = join(cacheFolder(), `cdt-gdb-adapter-${VERSION}`);
  if (!existsSync(folder)) {
    mkdirSync(cacheFolder(), { recursive: true });
    const partial = mkdtempSync(`${folder}.partial-`);
    const flags = ['--prefix', partial, '--ignore-scripts', '--no-audit', '--no-fund'];
    execFileSync('npm', ['install', ...flags, `cdt-gdb-adapter@${VERSION}`], { stdio: 'pipe' });
    renameSync(partial, folder);
  }
  return join(folder, 'node_modules/cdt-gdb-adapter/dist/debugTargetAdapter.js');
}

/** `request` gives a response's body, and `event` that of the oldest such event not yet taken. */
export function startAdapter(t, env) {
  const stdio = ['pipe', 'pipe', 'inherit'];
  // A group of its own, so that the teardown also ends the GDB and the server that it started.
  const child = spawn(process.execPath, [installedAdapter()], { env, stdio, detached: true });
  const arrivals = new EventEmitter();
  const inbox = [];
  let [pending, sequence, over] = [Buffer.alloc(0), 0, false];
  child.on('close', () => ((over = true), arrivals.emit('change')));
  t.teardown(() => void (over || process.kill(-child.pid, 'SIGKILL')));

  child.stdout.on('data', (data) => {
    pending = Buffer.concat([pending, data]);
    for (let header; (header = HEADER.exec(pending.toString('latin1')));) {
      const end = header[0].length + Number(header[1]);
      if (pending.length < end) break;
      const message = JSON.parse(pending.subarray(header[0].length, end));
      pending = pending.subarray(end);
      if (message.event === 'output') print(message.body);
      else inbox.push(message);
    }
    arrivals.emit('change');
  });

  function print({ category, output }) {
    adapter.output += output;
    adapter.streams[category] = (adapter.streams[category] ?? '') + output;
  }

  async function take(wanted) {
    while (!inbox.some(wanted)) {
      if (over) throw new Error(`the adapter ended:\n${adapter.output}`);
      await once(arrivals, 'change');
    }
    return inbox.splice(inbox.findIndex(wanted), 1)[0];
  }

  const adapter = {
    output: '',
    /** The same by category, since the server's output and GDB's arrive in any order. */
    streams: {},
    event: async (name) => (await take(({ event }) => event === name)).body,
    async request(command, args = {}) {
      const seq = ++sequence;
      const text = JSON.stringify({ seq, type: 'request', command, arguments: args });
      child.stdin.write(`Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
      const { success, message, body } = await take((each) => each.request_seq === seq);
      if (!success) throw new Error(`${command}: ${body?.error?.format ?? message}`);
      return body;
    },
  };
  return adapter;
}
