// The extension in real VS Code, used as a person would. SCREENSHOT names a file for a picture of it.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unzipSync } from 'fflate';
import { PNG } from 'pngjs';
import t from 'tap';
import { sees } from '#test/browser';
import { startEditor } from '#test/editor';
import { DEMO, MEDIA_EXAMPLE } from '#test/firmware';
import { startServer } from '#test/server';
import { lineWith } from '#test/source';
import { ROOT, scratch } from '#test/toolchain';
import { buildExtension, startVsCode } from '#test/vscode';

t.setTimeout(600_000);

t.test('a project with no launch.json', async (t) => {
  const [project, source] = [scratch('project'), join(ROOT, 'examples/firmware/demo.c')];
  mkdirSync(project);
  copyFileSync(DEMO, join(project, 'demo.out'));
  copyFileSync(source, join(project, 'demo.c'));
  const page = await startVsCode(t, project);
  const { keyboard } = page;
  const row = (view, hasText) => page.locator(`${view} .monaco-list-row`).filter({ hasText });
  const standsAt = (name, text) =>
    sees(
      t,
      row('.debug-call-stack', 'demo.c').first(),
      new RegExp(`^${name}demo.c${lineWith(text, source)}\\b`),
    );
  const open = async (name) => {
    await page.locator('.explorer-item', { hasText: name }).click();
    await page.locator('.tab.active', { hasText: name }).waitFor();
  };
  const toolbar = (name) => page.locator(`.debug-toolbar .codicon-debug-${name}`).click();

  await open('demo.c');
  await page.locator('.view-line', { hasText: 'Brings' }).click();
  // The editor knows C, and allows a breakpoint in it, once it has read the extensions' manifests.
  await page.locator('[id="status.editor.mode"]').getByText('C', { exact: true }).waitFor();
  const line = lineWith('unsigned cycles = nap', source);
  await page.pick(`:${line}`, `line ${line}`);
  await page.getByText(`Ln ${line},`).waitFor();
  await keyboard.press('F9');
  await page.locator('.codicon-debug-breakpoint').first().waitFor();

  await open('demo.out');
  await page.getByText('not displayed in the text editor').first().waitFor();
  await keyboard.press('F5');
  await standsAt('main', 'unsigned first_mhz');
  await toolbar('continue');
  await standsAt('main', 'unsigned cycles = nap');
  await sees(t, row('.debug-variables', 'first_mhz'), '594');
  await sees(t, page.locator('.repl'), 'The filtered wave in DDR2 peaks at 750');

  await row('.debug-variables', 'This file').click();
  await sees(t, row('.debug-variables', 'peak'), '750');
  await row('.debug-variables', 'output').click({ button: 'right' });
  await page.getByRole('menuitem', { name: 'Plot Buffer' }).hover();
  await keyboard.press('Enter');
  await sees(t, page.view().locator('figcaption'), '32 samples, from 250 to 750');
  await toolbar('step-back');
  await standsAt('main', 'The filtered wave');
  if (process.env.SCREENSHOT) {
    await page.mouse.move(700, 450);
    await page.getByText('Load More Stack Frames').waitFor({ state: 'hidden' });
    await page.screenshot({ path: process.env.SCREENSHOT });
  }

  await toolbar('step-back');
  await standsAt('main', '  smooth_wave();');
  await sees(t, page.view().locator('figcaption'), '32 samples, from 0 to 0');

  await toolbar('stop');
  await sees(t, page.view().locator('.problem'), 'No program is being debugged');
  await page.locator('.view-line', { hasText: 'smooth_wave' }).first().click();
  await keyboard.press('F5');
  await standsAt('main', 'unsigned first_mhz');
  await page.locator('.tab', { hasText: 'output' }).getByRole('button', { name: 'Close' }).click();
  await page.pick('>Show DSP/BIOS', 'Show DSP/BIOS');
  await sees(t, page.view().locator('#view'), 'does not use DSP/BIOS');
});

t.test("the extension's adapter has all its libraries inside", async (t) => {
  const [vsix, folder, picture] = ['dm643x.vsix', 'unpacked', 'shown.png'].map(scratch);
  buildExtension(vsix);
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(vsix)))) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), bytes);
  }
  const command = [process.execPath, join(folder, 'extension/dist/bundle/adapter.js')];

  const attached = await startEditor(t, { command, cwd: folder });
  await attached.until('initialized', 'attach', { url: (await startServer(t, ['--demo'])).url });
  await attached.go('configurationDone');
  await attached.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'filter' }] });
  const [{ source }] = (await attached.go('continue')).frames;
  const { content } = await attached.ask('source', {
    source,
    sourceReference: source.sourceReference,
  });
  t.match(content, 'int filter(', 'a source that is not here comes from the server');

  const launched = await startEditor(t, { command });
  const files = {
    videoIn: join(ROOT, 'docs/media.png'),
    videoOut: picture,
    audioOut: scratch('heard.wav'),
  };
  await launched.until('initialized', 'launch', { program: MEDIA_EXAMPLE, ...files });
  await launched.ask('configurationDone');
  const read = () => launched.ask('dm643x/read', { method: 'device.status' });
  while ((await read()).cycles < 2e8);
  await launched.ask('disconnect');
  await launched.exited;
  t.equal(readFileSync(files.audioOut, 'latin1').slice(8, 12), 'WAVE');
  t.equal(PNG.sync.read(readFileSync(picture)).width, 720);
});
