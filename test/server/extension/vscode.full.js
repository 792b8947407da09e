// The extension in real VS Code, used as a person would. SCREENSHOT names a file for a picture of it.
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { sees } from '#test/browser';
import { DEMO } from '#test/firmware';
import { lineWith } from '#test/source';
import { ROOT, scratch } from '#test/toolchain';
import { startVsCode } from '#test/vscode';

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
  await page.command('Go to Line');
  await page
    .locator('.quick-input-box input')
    .fill(`:${lineWith('unsigned cycles = nap', source)}`);
  await keyboard.press('Enter');
  // The editor allows a breakpoint in C only once it has read the extension's manifest.
  await keyboard.press('F1');
  await page.locator('.quick-input-box input').fill('>Add Function Breakpoint');
  await page
    .locator('.quick-input-list .monaco-list-row', { hasText: 'Add Function Breakpoint' })
    .waitFor();
  await keyboard.press('Escape');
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
});
