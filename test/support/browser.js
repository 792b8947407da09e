// A real Chromium on the page of a server from test/support/server.js.
import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';

const CHROMIUM = process.env.CHROMIUM ?? '/usr/bin/chromium';

export async function startBrowser(t) {
  if (!existsSync(CHROMIUM))
    throw new Error(
      `there is no ${CHROMIUM}: install Debian's package "chromium", or set CHROMIUM`,
    );
  const browser = await chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu'] });
  t.teardown(() => browser.close());
  return browser;
}

export const pageUrl = ({ url }) => url.replace(/^ws(.*)\/ws/, 'http$1/');

/**
 * Opens the page in a laptop's window. `panel(title)` and `button(name)` find those, and `errors`
 * and `asked` gather what went wrong in it and the URLs that it asked for.
 */
export async function openPage(t, browser, server, options) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 800 }, ...options });
  t.teardown(() => page.close());
  const [errors, requests] = [[], []];
  page.on('pageerror', ({ message }) => errors.push(message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(pageUrl(server));
  return Object.assign(page, {
    errors,
    asked: requests,
    panel: (name) => page.getByRole('region', { name }),
    button: (name) => page.getByRole('button', { name, exact: true }),
  });
}

/** Passes once the element has the text, and fails with the text that it has if it never does. */
export async function sees(t, locator, hasText) {
  await locator
    .filter({ hasText })
    .waitFor()
    .then(
      () => t.pass(`the page shows ${hasText}`),
      async () => t.fail(`the page shows ${hasText}`, { found: await locator.allTextContents() }),
    );
}

export async function enter(locator, text) {
  await locator.fill(text);
  await locator.press('Enter');
}
