import { once } from 'node:events';
import { Server } from 'node:net';
import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { readImageFile } from '#server/host/image-file';
import { listen } from '#server/listen';
import { DeviceWorker } from '#server/worker/device-worker';
import { firmwarePath, imageAt } from '#test/firmware';
import { framed, tcpClient, wordHex } from '#test/rsp';
import { spawnServer, startCommand, startServer } from '#test/server';

const PROGRAM = firmwarePath('chosen-O0');
const { symbols } = imageAt(PROGRAM);
const at = (name) => symbols.resolve(name).toString(16);
const [SPIN, FLOOD] = [1, 4].map((ending) => `M${at('ending')},4:${wordHex(ending)}`);

async function hasIpv6() {
  const probe = new Server().listen(0, '::1');
  const works = await once(probe, 'listening').then(Boolean, () => false);
  probe.close();
  return works;
}

t.test('one server outlives all kinds of client', async (t) => {
  const server = await startServer(t, [PROGRAM]);

  await t.test('both loopbacks answer, where the machine has both', async (t) => {
    for (const host of ['127.0.0.1', 'localhost', ...((await hasIpv6()) ? ['::1'] : [])])
      t.equal(await (await tcpClient(t, server.port, host)).ask('vMustReplyEmpty'), '', host);
  });

  await t.test('an HTTP request is refused, and its body ignored', async (t) => {
    const browser = await tcpClient(t, server.port);
    browser.write(`POST / HTTP/1.1\r\nContent-Length: 26\r\n\r\n${framed(SPIN)}`);
    await browser.ended;
    t.match(browser.raw, /^HTTP\/1.1 400/);
    t.equal(await (await tcpClient(t, server.port)).ask(`m${at('ending')},4`), wordHex(0));
  });

  await t.test('a second GDB is refused at once, and the first goes on', async (t) => {
    const first = await tcpClient(t, server.port);
    await first.ask('?');
    t.match(
      await (await tcpClient(t, server.port)).ask('qSupported'),
      /^E\.another GDB is attached/,
    );
    await server.until('stderr', /a second GDB was refused/);
    t.equal(await first.ask('qC'), 'QC1');
  });

  await t.test('Ctrl-C stops a spinning program', async (t) => {
    const client = await tcpClient(t, server.port);
    await client.ask(SPIN);
    client.write(framed('c'));
    await server.until('stdout', /begun/);
    client.write('\x03');
    t.match(await client.reply(), /^T02/);
    t.equal(await client.ask('vKill;1'), 'OK');
  });

  await t.test("a dropped client's breakpoints go with it, and the next connects", async (t) => {
    for (let i = 0; i < 20; i++) {
      const client = await tcpClient(t, server.port);
      t.equal(await client.ask(`Z0,${at('main')},4`), 'OK');
      client.socket[i % 2 ? 'destroy' : 'resetAndDestroy']();
    }
    const next = await tcpClient(t, server.port);
    t.same([await next.ask('c'), next.console], ['W03', 'begun\n']);
  });

  await t.test('a busy port or a bad image is one plain line, and no ready line', async (t) => {
    const cases = [
      [spawnServer(t, ['--gdb-port', `${server.port}`]), /^dm643x: .*the port is in use.*\n$/],
      [spawnServer(t, [PROGRAM.replace(/-O0.elf$/, '.c')]), /^dm643x: .*chosen\.c.*\n$/],
    ];
    for (const [failed, message] of cases) {
      t.same([await failed.exited, failed.stdout], [125, '']);
      t.match(failed.stderr, message);
    }
  });
});

t.test('with --once the server exits when its GDB leaves, and frees the port', async (t) => {
  const server = await startServer(t, [PROGRAM, '--once']);
  (await tcpClient(t, server.port)).socket.destroy();
  const client = await tcpClient(t, server.port);
  t.match(await client.ask('?'), /^T05/, 'a probe of the port is no GDB');
  client.socket.destroy();
  t.equal(await server.exited, 0);
  const again = await listen(() => new Server(), undefined, server.port, '');
  again.close();
});

t.test('a machine without IPv6 is served on 127.0.0.1', async (t) => {
  class Ipv4Only extends Server {
    listen(options) {
      if (options.host !== '::1') return super.listen(options);
      const error = Object.assign(new Error('no IPv6'), { code: 'EAFNOSUPPORT' });
      process.nextTick(() => this.emit('error', error));
      return this;
    }
  }
  const { port, close } = await listen(
    () => new Ipv4Only((socket) => socket.end()),
    undefined,
    0,
    '',
  );
  t.teardown(close);
  await t.resolves(tcpClient(t, port));
});

t.test('"dm643x gdb" names a GDB that cannot be run', async (t) => {
  const env = { ...process.env, DM643X_GDB: `${PROGRAM}.missing` };
  const command = startCommand(t, ['gdb', PROGRAM], { env });
  t.equal(await command.exited, 125);
  t.match(command.stderr, /^dm643x: cannot run .*missing: there is no such file or folder\n$/);
});

t.test('a client that never reads gets no more made for it than a fixed window', async (t) => {
  const floods = {
    'large replies': framed('m80000000,10000').repeat(3000),
    resends: framed('m80000000,10000') + '-'.repeat(60_000),
    'program output': framed(FLOOD) + framed('c'),
  };
  for (const [name, flood] of Object.entries(floods)) {
    const ignore = () => {};
    const device = new DeviceWorker(
      { settings: {}, image: readImageFile(PROGRAM), run: false },
      { output: (_, done) => done(), log: ignore, gdbLeft: ignore, crashed: t.error },
    );
    t.teardown(() => device.destroy());
    await device.ready;
    const connect = (write) => {
      const stream = new Duplex({ read: ignore, write });
      device.connectGdb(stream);
      return stream;
    };
    const deaf = connect(ignore);
    deaf.push(flood);
    while (deaf.writableLength < 256 * 1024) await sleep(5);
    // Each answer to another client shows that the device's thread has run.
    const other = connect((_, __, done) => (done(), other.emit('answer')));
    const afterTurns = async () => {
      for (let turn = 0; turn < 100; turn++) {
        other.push('$#ff');
        await once(other, 'answer');
      }
      return deaf.writableLength;
    };
    const piled = await afterTurns();
    t.equal(await afterTurns(), piled, name);
    t.ok(piled < 4 * 2 ** 20, `${piled} bytes`);
  }
});
