import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { get, post, rpc, socketOf } from '#test/api';
import { publicNames } from '#test/public-names';
import { startServer } from '#test/server';

t.test('every name that was released is still there', async (t) => {
  const released = JSON.parse(readFileSync(new URL('released.json', import.meta.url), 'utf8'));
  const present = new Set(await publicNames());
  t.ok(released.length > 0);
  t.strictSame(
    released.filter((name) => !present.has(name)),
    [],
  );
});

t.test('every route that was released still answers', async (t) => {
  const server = await startServer(t, []);
  for (const [path, type] of Object.entries({
    '/': 'text/html',
    '/page.js': 'text/javascript',
    '/page.css': 'text/css',
    '/icon.svg': 'image/svg+xml',
    '/healthz': 'text/plain',
    '/readyz': 'text/plain',
    '/metrics': 'text/plain',
  }))
    t.match(await get(server, path), { status: 200, headers: { 'content-type': type } }, path);

  const [request, reply] = [rpc(1, 'device.list'), { result: { devices: [{ id: 'default' }] } }];
  t.has(await post(server, request), { status: 200, body: reply }, '/rpc');
  for (const query of ['', '?device=default']) {
    const api = await socketOf(t, { url: server.url + query });
    api.tell(request);
    t.has(await api.next(), reply, `/ws${query}`);
  }
  const gdb = await socketOf(t, { url: server.url.replace(/ws$/, 'gdb') });
  gdb.send(Buffer.from('$?#3f'));
  t.match(String(await once(gdb, 'message')), /^\+/, '/gdb');
});
