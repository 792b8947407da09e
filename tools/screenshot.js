// Remakes docs/page.png, the demo halted at a line with a buffer plotted, and docs/media.png, the
// media example.
import { fileURLToPath } from 'node:url';
import { clientOf } from '#test/api';
import { enter, openPage, startBrowser } from '#test/browser';
import { MEDIA_EXAMPLE } from '#test/firmware';
import { startServer } from '#test/server';

const inDocs = (name) => fileURLToPath(new URL(`../docs/${name}`, import.meta.url));
const teardowns = [];
const owner = { teardown: (action) => teardowns.unshift(action) };
try {
  const server = await startServer(owner, ['--demo']);
  const client = await clientOf(owner, server);
  await client.call('source.setBreakpoint', { file: 'demo.c', line: 19, hitCondition: '32' });
  await client.call('cpu.continue');
  await client.call('cpu.wait');

  const browser = await startBrowser(owner);
  const page = await openPage(owner, browser, server);
  await enter(page.getByLabel('Add a watch'), 'output');
  await page.button('Plot output').click();
  await page.panel('Buffer').locator('figcaption').waitFor();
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
