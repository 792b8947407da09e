// The example manifest, as far as it can be tried without a cluster.
import t from 'tap';
import { HISTORY_MB } from '#server/host/history-budget';
import { clientOf, deviceOf, get } from '#test/api';
import { dm643x } from '#test/cli';
import { readExample } from '#test/examples';
import { firmwarePath } from '#test/firmware';
import { startServer } from '#test/server';

const MANIFEST = readExample('kubernetes/dm643x.yaml');
const DDR2_MB = 256;
const found = (pattern) => pattern.exec(MANIFEST)[1];
const [command, ...args] = found(/args:\s*\[([^\]]*)\]/).match(/[^\s,]+/g);
const option = (name) => args.find((each) => each.startsWith(`--${name}=`)).split('=')[1];

t.test('the state folder is on a claimed volume', async (t) => {
  const volume = found(new RegExp(`name: (\\w+), mountPath: ${option('state-dir')} `));
  t.equal(found(/volumeClaimTemplates:\s*- metadata:\s*name: (\w+)/), volume);
  t.ok(Number(found(/terminationGracePeriodSeconds: (\d+)/)) > Number(option('grace')));
});

t.test('its memory and its volume have room for full devices with their histories', async (t) => {
  const devices = Number(option('max-devices'));
  const [held, stored] = [2 * DDR2_MB + HISTORY_MB, DDR2_MB + HISTORY_MB];
  // A restored device has held its file too.
  t.ok(1024 * found(/limits: \{ memory: (\d+)Gi/) >= devices * (held + stored) + stored);
  // A file is replaced only once the new one is whole.
  t.ok(1024 * found(/storage: (\d+)Gi/) >= (devices + 1) * stored);
});

t.test('with its arguments, the probes pass and a kept device outlasts a restart', async (t) => {
  t.equal(command, 'serve');
  const token = 'a-token-for-this-test';
  const env = { ...process.env, DM643X_TOKEN: token };
  const here = ['--host=127.0.0.1', `--state-dir=${t.testdir()}`];
  const start = async () => ({ ...(await startServer(t, [...args, ...here], { env })), token });
  const first = await start();
  const probes = MANIFEST.match(/(?<=httpGet: \{ path: )[^,]+/g);
  for (const path of probes) t.has(await get(first, path), { status: 200 }, path);

  const run = ['run', firmwarePath('polling-O2'), '--max-cycles=1000', '--keep-on-failure'];
  const { stderr } = await dm643x([...run, '--remote', first.url], { env });
  t.equal(await first.stop(), 0);
  const client = await clientOf(t, deviceOf(await start(), /device=(\w+)/.exec(stderr)[1]));
  t.match(await client.call('device.status'), { state: 'halted', image: /polling/ });
});
