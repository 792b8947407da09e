// Other clients, odd clients and dead peers.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import WebSocket from 'ws';
import { clientOf, deviceOf, get, post, rpc } from '#test/api';
import { dm643x } from '#test/cli';
import { DEMO, firmwarePath, imageAt } from '#test/firmware';
import { debug } from '#test/gdb';
import { startCommand, startServer } from '#test/server';

t.setTimeout(300_000);
t.jobs = 8;
const ENDLESS = firmwarePath('polling-O2');

/** A remote run that does not end by itself, and another client of its device. */
async function running(t, server, ...args) {
  const command = startCommand(t, ['run', ENDLESS, '--real-time', '--remote', server.url, ...args]);
  const other = await clientOf(t, server);
  let id;
  while (!(id = (await other.call('device.list')).devices[1]?.id)) {
    if (command.child.exitCode !== null) throw new Error(`the run ended: ${command.stderr}`);
    await sleep(50);
  }
  await other.call('device.use', { id });
  while ((await other.call('device.status')).state !== 'running') await sleep(50);
  return { command, other, id };
}

async function frozen(child, work) {
  child.kill('SIGSTOP');
  try {
    return await work();
  } finally {
    child.kill('SIGCONT');
  }
}

t.test('a client gives a frozen server up', async (t) => {
  const server = await startServer(t, []);
  const { command } = await running(t, server);
  t.equal(await frozen(server.child, () => command.exited), 125);
});

t.test('and a server a frozen client', async (t) => {
  const server = await startServer(t, []);
  const { command } = await running(t, server);
  await frozen(command.child, () => server.until('stderr', /the client that made it has left/));
  t.equal(await command.exited, 125);
});

t.test('a run that another client leaves halted ends', async (t) => {
  const { command, other } = await running(t, await startServer(t, []));
  await other.call('cpu.halt');
  await other.close();
  t.equal(await command.exited, 125);
  t.match(command.stderr, /left the device halted/);
});

t.test('GDB stays in step with a server that was stopped', async (t) => {
  const gdb = await debug(t, [DEMO]);
  await gdb.run('set {int[2]}0x81000000 = {11, 22}');
  await frozen(gdb.server.child, () => Promise.all([gdb.run('x/d 0x81000000'), sleep(7000)]));
  await sleep(1000);
  t.match(await gdb.run('x/d 0x81000004', 'x/d 0x81000000'), /4:\s+22\n.*0:\s+11\n/);
});

t.test('no other client makes a run pass', async (t) => {
  const server = await startServer(t, []);
  const exit = async (other) => {
    await other.call('cpu.halt');
    await other.call('register.write', { name: 'A4', value: 0 });
    await other.call('register.write', {
      name: 'PC',
      value: imageAt(ENDLESS).symbols.address('C$$EXIT'),
    });
    await other.call('cpu.continue');
  };
  for (const [deed, message] of [
    [
      (other) => other.call('image.load', { data: readFileSync(DEMO, 'base64') }),
      /loaded a program/,
    ],
    [(other) => other.call('device.reset', { type: 'warm' }), /reset the device/],
    [
      async (other) =>
        other.call('snapshot.restore', { data: (await other.call('snapshot.save')).data }),
      /restored/,
    ],
    [exit, /wrote registers/],
  ]) {
    const { command, other } = await running(t, server);
    await deed(other);
    t.equal(await command.exited, 125);
    t.match(command.stderr, message);
  }
  const { command, other, id } = await running(t, server);
  await other.call('device.keep', { id });
  await command.stop();
  const later = await clientOf(t, deviceOf(server, id));
  t.has(await later.call('device.status'), { state: 'halted' }, 'but any may keep its device');
});

t.test('nothing is upgraded for a client that is not let in', async (t) => {
  const { url } = await startServer(t, ['--token', 'secret']);
  for (const [path, status] of Object.entries({
    healthz: 200,
    readyz: 200,
    '': 200,
    ws: 401,
    gdb: 401,
    x: 401,
  })) {
    const socket = new WebSocket(url.replace(/ws$/, path)).on('error', () => {});
    const [, response] = await once(socket, 'unexpected-response');
    t.equal(response.statusCode, status, `/${path}`);
    socket.terminate();
  }
});

t.test('clients are served as they really are', async (t) => {
  const server = await startServer(t, []);
  const h2c = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  t.has(await get(server, '/healthz', { headers: h2c }), { status: 200, text: 'ok\n' });
  t.match(JSON.stringify(await post(server, rpc(1, 'device.list'), h2c)), /maxDevices/);
  const request = (id) => `{"jsonrpc":"2.0","params":{"id":5},"method":"device.use","id": ${id}}`;
  const body = `[${request(7)},${request('1797822000123456789')}]`;
  const reply = await fetch(server.url.replace(/^ws(.*)ws/, 'http$1rpc'), { method: 'POST', body });
  t.match(await reply.text(), /"id":7,.*"id":1797822000123456789,/);
  const input = Buffer.from('\ufeff{"name": "A4"}', 'utf16le');
  const call = ['call', 'register.read', '-', '--url'];
  t.has(await dm643x([...call, `${server.url}/`], { input }), { status: 0 });
  t.ok(await clientOf(t, { url: `${server.url}/` }));

  for (const [code, words] of [
    [413, 'Payload Too Large'],
    [504, 'Gateway Timeout'],
  ]) {
    const proxy = createServer((_, response) => response.writeHead(code).end('<html>'));
    t.teardown(() => proxy.close());
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const refused = await dm643x([...call, `http://127.0.0.1:${proxy.address().port}`], { input });
    t.match(refused, { status: 125, stderr: `HTTP ${code} ${words}` });
  }
});

t.test('an idle connection outlasts the pools of proxies', async (t) => {
  const server = await startServer(t, []);
  const agent = new Agent({ keepAlive: true });
  t.teardown(() => agent.destroy());
  const { headers } = await get(server, '/healthz', { agent });
  t.ok(Number(/^timeout=(\d+)/.exec(headers['keep-alive'])[1]) > 600, 'of up to ten minutes');
  // Node's default would close it after 5 or 6 s.
  await sleep(7000);
  t.equal(Object.values(agent.freeSockets).flat().length, 1);
});
