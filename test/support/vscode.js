// Real VS Code, as code-server in Chromium, with the extension installed from a new .vsix.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startBrowser } from './browser.js';
import { fromCondaForge } from './conda.js';
import { ROOT, scratch } from './toolchain.js';

const VERSION = '4.114.0';
const PATIENCE_MS = 120_000;
/** With these it asks no other host for anything. */
const SETTINGS = {
  'telemetry.telemetryLevel': 'off',
  'update.mode': 'none',
  'extensions.autoCheckUpdates': false,
  'git.enabled': false,
  'chat.disableAIFeatures': true,
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
};
const FLAGS = [
  'telemetry',
  'update-check',
  'workspace-trust',
  'getting-started-override',
  'proxy',
].map((name) => `--disable-${name}`);

export const buildExtension = (path) =>
  execFileSync(process.execPath, [join(ROOT, 'tools/build-extension.js'), path]);

/** Opens a folder. `pick(text, title)` uses the command palette, and `view()` is the webview that is in sight. */
export async function startVsCode(t, folder) {
  const bin = join(fromCondaForge(`code-server-${VERSION}`, `code-server=${VERSION}`), 'bin');
  const home = scratch('vscode');
  const [data, vsix] = [join(home, 'data'), join(home, 'dm643x.vsix')];
  mkdirSync(join(data, 'User'), { recursive: true });
  writeFileSync(join(data, 'User/settings.json'), JSON.stringify(SETTINGS));
  buildExtension(vsix);

  const env = { HOME: home, PATH: `${bin}:/usr/bin:/bin`, EXTENSIONS_GALLERY: '{}' };
  const [program, own] = [
    join(bin, 'code-server'),
    ['--user-data-dir', data, '--extensions-dir', join(home, 'extensions')],
  ];
  execFileSync(program, [...own, '--install-extension', vsix], { env });
  // A group of its own, so that the teardown also ends its extension host and the adapter.
  const server = spawn(
    program,
    [...own, '--bind-addr', '127.0.0.1:0', '--auth', 'none', ...FLAGS],
    { env, detached: true, stdio: ['ignore', 'pipe', 'ignore'] },
  );
  const ended = once(server, 'exit');
  t.teardown(() => (process.kill(-server.pid, 'SIGKILL'), ended));
  const url = await new Promise((resolve, reject) => {
    let log = '';
    server.stdout.on('data', (text) => {
      const found = /listening on (http:\S+)\s/.exec((log += text));
      if (found) resolve(found[1]);
    });
    void ended.then(() => reject(new Error(`code-server ended:\n${log}`)));
  });

  const page = await (await startBrowser(t)).newPage({ viewport: { width: 1440, height: 800 } });
  page.setDefaultTimeout(PATIENCE_MS);
  await page.goto(`${url}?${new URLSearchParams({ folder })}`);
  return Object.assign(page, {
    async pick(text, title) {
      await page.keyboard.press('F1');
      await page.locator('.quick-input-box input').fill(text);
      await page.locator('.quick-input-list .monaco-list-row', { hasText: title }).first().click();
    },
    view: () => page.frameLocator('iframe.webview.ready').last().frameLocator('#active-frame'),
  });
}
