import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { pino } from 'pino';
import t from 'tap';
import { DevicePool } from '#server/pool/pool';
import { NO_CONSOLE } from '#server/worker/device-worker';
import { clientOf, deviceOf, get, post, refusal, rpc } from '#test/api';
import { dm643x } from '#test/cli';
import { firmwarePath } from '#test/firmware';
import { tcpClient } from '#test/rsp';
import { startCommand, startServer } from '#test/server';

const ENDINGS = firmwarePath('endings-O2');
const load = (client, name) =>
  client.call('image.load', { data: readFileSync(firmwarePath(name), 'base64') });
const ended = (server, id, cause) =>
  server.until('stderr', new RegExp(`"device":"${id}","cause":"${cause}"`));

t.test('one server holds several devices', async (t) => {
  const server = await startServer(t, ['--max-devices', '2']);
  const client = await clientOf(t, server);
  const ids = async () => (await client.call('device.list')).devices.map(({ id }) => id);
  t.afterEach(async () => {
    for (const id of (await ids()).slice(1)) await client.call('device.destroy', { id });
  });

  await t.test('the maximum holds for requests that come at once', async (t) => {
    const replies = await Promise.all(
      [1, 2, 3].map((id) => post(server, rpc(id, 'device.create'))),
    );
    const errors = replies.flatMap(({ body }) => body.error ?? []);
    t.match(errors, [{ code: -32005, message: /maximum of 2/ }]);
    t.equal(errors.length, 1);
    const { text } = await get(server, '/metrics');
    t.match(text, /^dm643x_devices 2$/m);
    t.match(text, /^dm643x_devices_refused_total 1$/m);
    t.match(text, /^process_resident_memory_bytes \d+$/m);
  });

  await t.test('a device that cannot be made takes no room', async (t) => {
    for (const [params, message] of [
      [{ gdbPort: server.port }, /the port is in use; choose another with gdbPort/],
      [{ hostDir: '/' }, /no parameter named hostDir/],
      [{ device: 'dm6438' }, /the nearest is dm643/],
    ])
      t.match(await refusal(client.call('device.create', params)), { message });
    t.same(await ids(), ['default']);
    t.has(await refusal(client.call('device.destroy', { id: 'default' })), { kind: 'bad-state' });
  });

  await t.test('a spinning device leaves its neighbour and its GDB port alone', async (t) => {
    const [spinner, other] = [
      await client.call('device.create'),
      await client.call('device.create', { gdbPort: 0 }),
    ];
    const spinning = await clientOf(t, deviceOf(server, spinner.id));
    await load(spinning, 'chosen-O0');
    await spinning.call('memory.write', { address: 'ending', data: 'AQAAAA==' });
    const run = refusal(spinning.call('run.start'));
    await load(await clientOf(t, deviceOf(server, other.id)), 'chosen-O0');
    const gdb = await tcpClient(t, other.gdbPort);
    t.same([await gdb.ask('c'), gdb.console], ['W03', 'begun\n']);
    t.has(await spinning.call('device.status'), { state: 'running' });

    await client.call('device.destroy', { id: spinner.id });
    t.has(await run, { message: 'the device is gone: a client destroyed it' });
    await client.call('device.destroy', { id: other.id });
    await gdb.ended;
    t.has(await post(deviceOf(server, other.id), rpc(1, 'device.status')), { status: 404 });
    t.equal(server.output(), '', "the server's console is its default device's");
  });

  await t.test("GDB's console shows UART0 and not UART1", async (t) => {
    await load(client, 'echo-O2');
    const gdb = await tcpClient(t, server.port);
    const reply = gdb.ask('c');
    while (!((await client.peek('UART0.PWREMU_MGMT')) & 0x2000));
    await client.call('uart.write', { text: 'x' });
    t.same([await reply, gdb.console], ['W00', 'sixteen bytes...']);
  });

  await t.test('the device of a run goes when its client dies', async (t) => {
    const run = startCommand(t, ['run', ENDINGS, '--remote', server.url, '--keep-on-failure']);
    run.child.stdin.end('l');
    await run.until('stdout', /looking/);
    const [, id] = await ids();
    run.child.kill('SIGKILL');
    await ended(server, id, 'abandoned');
    t.same(await ids(), ['default']);
  });
});

t.test('a device is destroyed once it has had no client for the idle time', async (t) => {
  const server = await startServer(t, ['--idle-timeout', '0.05']);
  const { id } = (await post(server, rpc(1, 'device.create'))).body.result;
  await ended(server, id, 'idle');
  t.match((await get(server, '/metrics')).text, /^dm643x_devices_ended_total\{cause="idle"\} 1$/m);
});

t.test('a client keeps a device from idling, and a crash ends only its own device', async (t) => {
  const pool = new DevicePool({ maxDevices: 3, idleTimeout: 0.01 }, pino({ enabled: false }));
  t.teardown(() => pool.close());
  const main = pool.startDefault({ settings: {}, run: false }, NO_CONSOLE);
  const use = async () => {
    const device = await pool.create({});
    return Object.assign(device, { line: device.link() });
  };
  const [crashing, used] = await Promise.all([use(), use(), main.ready]);
  await (
    await pool.create({})
  ).ended;
  const status = async (line) => JSON.parse(await line.call('device.status', {})).state;

  // As when a thread runs out of memory.
  const threads = [crashing, main].map(({ worker }) => worker.worker);
  await Promise.all(threads.map((thread) => (void thread.terminate(), once(thread, 'exit'))));
  await t.rejects(status(crashing.line), /the device is gone: it crashed/);
  t.same([...pool.devices.keys()], ['default', used.id]);
  t.same([await status(used.line), await status(main.link())], ['halted', 'halted']);
  t.same(pool.totals.ended, { idle: 1, crashed: 2 });
});

t.test('SIGTERM lets a run end, takes no new one, and exits with 0', async (t) => {
  const server = await startServer(t, ['--grace', '100']);
  const watcher = await clientOf(t, server);
  const run = startCommand(t, ['run', ENDINGS, '--remote', server.url]);
  await run.until('stdout', /ready/);
  t.has(await get(server, '/readyz'), { status: 200 });
  server.child.kill('SIGTERM');
  await server.until('stderr', /shutting down/);
  t.has(
    [await get(server, '/readyz'), await get(server, '/healthz')],
    [{ status: 503 }, { status: 200 }],
  );
  t.has(await dm643x(['run', ENDINGS, '--remote', server.url]), {
    status: 125,
    stderr: 'dm643x: the server is shutting down\n',
  });
  run.child.stdin.end('3');
  t.same([await run.exited, await server.exited], [3, 0]);
  await watcher.closed;
  await t.rejects(watcher.call('device.status'), /closed/);
});

t.test('a run that outlasts the grace is told why it ends', async (t) => {
  const server = await startServer(t, ['--grace', '0.01']);
  const run = startCommand(t, ['run', ENDINGS, '--remote', server.url]);
  await run.until('stdout', /ready/);
  t.same([await server.stop(), await run.exited], [0, 125]);
  t.match(run.stderr, /the server is shutting down\n$/);
});
