// Coverage, profiles and traces from a server's device, against those of a local run.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { WebSocketServer } from 'ws';
import { clientOf, deviceOf, refusal } from '#test/api';
import { dm643x } from '#test/cli';
import { readLcov, readProfile, readTrace } from '#test/evidence';
import { DEMO, firmwarePath } from '#test/firmware';
import { startCommand, startServer } from '#test/server';
import { scaling } from '#test/ti-programs';
import { compile, ROOT, scratch } from '#test/toolchain';

const [ENDINGS, ECHO] = ['endings-O0', 'echo-O2'].map(firmwarePath);
const FILES = ['coverage', 'json', 'profile', 'trace'];
// The server has none of the sources in its working folder.
const serverFolder = newFolder();
const server = await startServer(t, [], { cwd: serverFolder });
const client = await clientOf(t, server);

function newFolder() {
  const folder = scratch('evidence');
  mkdirSync(folder);
  return folder;
}

function outputs() {
  const folder = newFolder();
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  const hash = (name) => createHash('sha256').update(read(name)).digest('hex');
  return {
    flags: FILES.flatMap((name) => [`--${name}`, join(folder, name)]),
    read,
    hashes: () => Object.fromEntries(readdirSync(folder).map((name) => [name, hash(name)])),
    profiled: () => Object.values(readProfile(read('profile'))).reduce((a, b) => a + b),
  };
}

async function compare(t, status, input, ...args) {
  const [here, there] = [outputs(), outputs()];
  const run = async ({ flags, hashes }, ...more) => ({
    ...(await dm643x(['run', ...args, ...flags, ...more], { input, cwd: ROOT })),
    files: hashes(),
  });
  const local = await run(here);
  t.same([local.status, Object.keys(local.files)], [status, status === 125 ? ['json'] : FILES]);
  t.same(await run(there, '--remote', server.url), local, args.join(' '));
  return { ...there, stderr: local.stderr };
}

/** Starts a remote run that never ends by itself. */
async function startEndless(t, { url }, ...options) {
  const files = outputs();
  const args = ['run', ENDINGS, ...files.flags, '--remote', url, ...options];
  const command = startCommand(t, args, { cwd: ROOT });
  command.child.stdin.end('l');
  await command.until('stdout', /looking/);
  return Object.assign(command, files);
}

t.test('however a run ends, its files and messages are those of a local one', async (t) => {
  await compare(t, 3, '3', ENDINGS);
  await compare(t, 139, 'n', ENDINGS);
  await compare(t, 133, 'b', ENDINGS);
  await compare(t, 124, 'i', ENDINGS);
  await compare(t, 124, 'l', ENDINGS, '--max-cycles', '12345');
  await compare(t, 0, 'l', ENDINGS, '--expect', 'looking');
  await compare(t, 0, 'l', ENDINGS, '--duration', '0.0001');
  await compare(t, 0, 'ithrough the UART.', ECHO);
  await compare(t, 0, 'ithrough the UART.', ECHO, '--expect', 'the');
  await compare(t, 0, '', DEMO, '--duration', '0.02');
  t.same(readdirSync(serverFolder), []);
});

t.test('so they are from a snapshot, with --source-dir, and with no line numbers', async (t) => {
  const [snapshot, image, raw] = ['snapshot', 'größe.out', 'raw.bin'].map(scratch);
  const saving = ['run', ENDINGS, '--max-cycles', '5000', '--save-on-failure', snapshot];
  await dm643x(saving, { input: 'l' });
  await compare(t, 124, '', '--restore', snapshot, '--max-cycles', '5000');

  const sources = newFolder();
  writeFileSync(image, scaling().file);
  writeFileSync(join(sources, 'main.c'), '');
  const { status } = await dm643x(['run', image], { input: '' });
  t.match((await compare(t, status, '', image)).stderr, /none of the sources is here/);
  const { read } = await compare(t, status, '', image, '--source-dir', sources);
  t.same(Object.keys(readLcov(read('coverage'))), [join(sources, 'main.c')]);

  writeFileSync(raw, Buffer.alloc(32));
  const { stderr } = await compare(t, 125, '', raw, '--load-address', '0x80000000');
  t.match(stderr, /has no line numbers/);
});

t.test('a full trace, larger than a message may be, comes whole', async (t) => {
  const [source, name] = [scratch('calls.c'), 'f'.repeat(200)];
  writeFileSync(
    source,
    `void ${name}(void) {}\nint main(void) { for (int i = 0; i < 260000; i++) ${name}(); }`,
  );
  const { read, stderr } = await compare(t, 0, '', compile(source, '-O0'));
  t.ok(read('trace').length > 64 * 2 ** 20);
  t.match(stderr, /the trace is full/);
});

t.test('a run that a signal ends has its files', async (t) => {
  const run = await startEndless(t, server);
  t.equal(await run.stop(), 124);
  t.equal(run.profiled(), JSON.parse(run.read('json')).cycles);
});

t.test('a run that a debugger takes backwards is recorded up to there, and fails', async (t) => {
  const run = await startEndless(t, server, '--max-cycles', '1e12', '--expect', 'never');
  const { id } = (await client.call('device.list')).devices.at(-1);
  const other = await clientOf(t, deviceOf(server, id));
  t.match(await refusal(other.call('recording.start', { trace: true })), { kind: 'bad-state' });
  const { cycles } = await other.call('cpu.halt');
  await other.call('cpu.reverseContinue');
  await other.call('cpu.continue');
  await run.stop();
  t.match(run.stderr, `ends at cycle ${cycles}, where another client ran the device backwards`);
  t.equal(run.profiled(), cycles);
  t.ok(readTrace(run.read('trace')).every(({ dur = 0 }) => dur >= 0));

  const files = outputs();
  const args = ['run', ENDINGS, ...files.flags, '--remote', server.url];
  const passing = startCommand(t, args, { cwd: ROOT });
  await passing.until('stdout', /ready/);
  const latest = (await client.call('device.list')).devices.at(-1);
  await other.call('device.use', { id: latest.id });
  await other.call('cpu.halt');
  await other.call('cpu.reverseStep');
  await other.call('cpu.continue');
  passing.child.stdin.end('0');
  t.equal(await passing.exited, 125, 'even if the program passes');
  t.match(JSON.parse(files.read('json')), { reason: 'error', message: /backwards/ });
});

t.test("a recording is its connection's own, and goes with it", async (t) => {
  const { id } = await client.call('device.create', { image: readFileSync(ENDINGS, 'base64') });
  const [first, second] = [
    await clientOf(t, deviceOf(server, id)),
    await clientOf(t, deviceOf(server, id)),
  ];
  const start = (on) => on.call('recording.start', { profile: true });
  await start(first);
  t.match(await refusal(start(second)), { message: /recorded already/ });
  t.match(await refusal(second.call('recording.stop')), { message: /has no recording/ });
  await first.call('cpu.step');
  const { end } = await first.call('recording.stop');
  await start(second);
  const { data } = await first.call('recording.read', { report: 'profile' });
  t.same(readProfile(atob(data)), { _start: end }, "another's start leaves the reports");
  await second.close();
  while (!(await start(first).catch(() => false)));
  await client.call('device.destroy', { id });
});

t.test('a server that is shutting down waits until the reports are fetched', async (t) => {
  const leaving = await startServer(t, [ENDINGS, '--grace', '3600']);
  const script = await clientOf(t, leaving);
  await script.call('recording.start', { trace: true });
  await script.call('recording.stop');
  const { flags, hashes } = outputs();
  const run = startCommand(t, ['run', ENDINGS, ...flags, '--remote', leaving.url], { cwd: ROOT });
  await run.until('stdout', /ready/);
  leaving.child.kill();
  await leaving.until('stderr', /shutting down/);
  run.child.stdin.end('3');
  t.same([await run.exited, Object.keys(hashes())], [3, FILES]);
  await sleep(300);
  t.has(await script.call('recording.read', { report: 'trace' }), { more: false });
  await script.call('recording.discard');
  t.equal(await leaving.exited, 0);
});

t.test('a recording starts and stops on a device that runs translated code', async (t) => {
  const source = scratch('endless.c');
  writeFileSync(source, 'volatile unsigned n; int main(void) { for (;;) n = n * 3 + 1; }');
  const image = readFileSync(compile(source, '-O2'), 'base64');
  const { id } = await client.call('device.create', { image });
  const script = await clientOf(t, deviceOf(server, id));
  const runFor = async (count) => {
    const { cycles } = await script.call('device.status');
    while ((await script.call('device.status')).cycles < cycles + count);
  };
  await script.call('cpu.continue');
  await runFor(10_000_000);
  await script.call('recording.start', { profile: true });
  await runFor(1000);
  const { start, end } = await script.call('recording.stop');
  await runFor(1000);
  const { data } = await script.call('recording.read', { report: 'profile' });
  t.equal(
    Object.values(readProfile(atob(data))).reduce((a, b) => a + b),
    end - start,
  );
  await client.call('device.destroy', { id });
});

t.test('a server that is too old, or is lost, is named, and no file is begun', async (t) => {
  const result = { reason: 'exit', status: 0, cycles: 1, instructions: 1, findings: [] };
  const replies = {
    'image.sources': { name: 'app', sources: [] },
    'run.start': result,
    'recording.stop': { reason: 'run-ended', dropped: {} },
    'recording.read': { data: btoa('TN:'), more: true },
  };
  let old = true;
  const mock = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  t.teardown(() => mock.close());
  mock.on('connection', (socket) =>
    socket.on('message', (text) => {
      const { id, method, params } = JSON.parse(text);
      if (params?.offset > 0) return socket.terminate();
      const error = old && method === 'image.sources' && { data: { kind: 'unknown-method' } };
      socket.send(JSON.stringify(error ? { id, error } : { id, result: replies[method] ?? {} }));
    }),
  );
  await once(mock, 'listening');
  for (const stderr of [/the server is too old/, /the coverage could not be fetched: .* lost/]) {
    const { flags, hashes } = outputs();
    const args = ['run', ENDINGS, ...flags, '--remote', `ws://127.0.0.1:${mock.address().port}/ws`];
    t.match(await dm643x(args, { input: '' }), { status: 125, stderr });
    t.same(Object.keys(hashes()), ['json']);
    old = false;
  }
});
