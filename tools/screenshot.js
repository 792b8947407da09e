// Remakes docs/page.png, the demo halted with a load in flight and an event at a shut gate, and
// docs/media.png, the media example.
import { fileURLToPath } from 'node:url';
import { clientOf } from '#test/api';
import { openPage, startBrowser } from '#test/browser';
import { MEDIA_EXAMPLE } from '#test/firmware';
import { startServer } from '#test/server';

const inDocs = (name) => fileURLToPath(new URL(`../docs/${name}`, import.meta.url));
const teardowns = [];
const owner = { teardown: (action) => teardowns.unshift(action) };
try {
  const server = await startServer(owner, ['--demo']);
  const client = await clientOf(owner, server);
  await client.call('breakpoint.set', { address: 'nap' });
  await client.call('cpu.continue');
  await client.call('cpu.wait');
  do await client.call('cpu.step');
  while ((await client.call('cpu.pipeline')).inFlight.length === 0);
  await client.call('intc.raise', { event: 9 });
  await client.call('icepick.set', { command: 'inhibit-sleep', asserted: true });

  const browser = await startBrowser(owner);
  const page = await openPage(owner, browser, server);
  await page.panel('Registers').getByLabel('Block').selectOption('PLLC1');
  await page.panel('Registers').getByText('PLLC1.PLLM').waitFor();
  await page.screenshot({ path: inDocs('page.png') });

  const media = await startServer(owner, [MEDIA_EXAMPLE]);
  const player = await clientOf(owner, media);
  await player.call('cpu.continue');
  while ((await player.call('audio.samples', { count: 0 })).end < 30_000);
  await player.call('cpu.halt');
  const panel = (await openPage(owner, browser, media)).panel('Media');
  for (const name of ['Picture', 'Left channel']) await panel.getByLabel(name).waitFor();
  await panel.screenshot({ path: inDocs('media.png') });
} finally {
  for (const action of teardowns) await action();
}
