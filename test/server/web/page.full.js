// The page in a real Chromium, used as a person would.
import { readFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import t from 'tap';
import { clientOf, get } from '#test/api';
import { enter, openPage, pageUrl, sees, startBrowser } from '#test/browser';
import { DEMO, firmwarePath, MEDIA_EXAMPLE } from '#test/firmware';
import { startServer } from '#test/server';

t.setTimeout(300_000);
const browser = await startBrowser(t);

async function start(t, args, options) {
  const server = await startServer(t, args);
  const page = await openPage(t, browser, server, options);
  return { server, page, client: await clientOf(t, server) };
}

const state = (page) => page.getByRole('status');
const clock = (page, name) => page.getByRole('group', { name, exact: true });

async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ([name, bytes]) => {
      const transfer = new globalThis.DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    },
    [name, [...bytes]],
  );
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

t.test('the demo', async (t) => {
  const { server, page, client } = await start(t, ['--demo']);

  t.test('takes the CPU from 27 to 594 MHz', async (t) => {
    await sees(t, clock(page, 'PLLC1.SYSCLK1'), '27 MHz');
    await sees(t, clock(page, 'PLLC1'), 'bypass');
    await page.button('Run').click();
    await sees(t, clock(page, 'PLLC1.SYSCLK1'), '594 MHz');
    await sees(t, clock(page, 'PLLC1'), '×22');
    await sees(t, clock(page, 'PLLC1.SYSCLK3'), /÷6.*99 MHz/);
    await sees(t, state(page), 'exited: status 0');
    await page.reload();
    await sees(t, page.getByRole('log'), 'PLL1 took the CPU from 27 MHz to 594 MHz');
  });

  t.test('has a Disable request refused under Inhibit Sleep', async (t) => {
    await page.getByRole('switch', { name: 'Inhibit Sleep' }).click();
    await page.getByRole('switch', { name: 'Inhibit Sleep', checked: true }).waitFor();
    await page.button('Disable').click();
    await sees(t, page.getByRole('alert'), 'Disable was refused: DSP stays in Enable');
    await sees(t, page.panel('Power'), 'DSP is in Enable, though NEXT asks for Disable');
    await page.getByRole('searchbox').fill('mdstat39 emuihb');
    await sees(t, page.panel('Registers'), /PSC.MDSTAT39.*EMUIHB=1/);

    await page.getByRole('switch', { name: 'Inhibit Sleep' }).click();
    await page.button('Disable').click();
    await sees(t, state(page), 'clock-off');
  });

  t.test('is reset, run to a breakpoint and stepped both ways by keyboard', async (t) => {
    await page.keyboard.press('Shift+R');
    await sees(t, state(page), 'halted');
    const { lines } = await client.call('cpu.disassemble', { address: 'nap' });
    await enter(page.panel('Code').getByRole('textbox'), 'nap');
    await page.button(`Breakpoint at 0x${lines[0].address.toString(16)}`).press('Enter');
    await page.keyboard.press('c');
    await sees(t, state(page), 'halted: breakpoint');
    await page.keyboard.press('s');
    await sees(t, page.getByRole('banner'), 'nap+0x4');
    await page.keyboard.press('b');
    await sees(t, page.getByRole('banner').locator('code'), /^nap$/);
    await enter(page.panel('Memory').getByRole('textbox'), 'taps');
    await sees(t, page.panel('Memory'), '0c000400');
    await enter(page.panel('Memory').getByRole('textbox'), 'tapz');
    await sees(t, page.panel('Memory'), 'there is no symbol named');
  });

  t.test("has its timer's path marked at the gate that is shut", async (t) => {
    const path = page.getByRole('list', { name: 'Event 4', exact: true });
    await sees(t, path, '4 TINTL0INT14IERNMIEGIECPU');
    await client.call('register.write', { name: 'CSR', value: 0 });
    await sees(t, path, '4 TINTL0INT14IERNMIE✕ GIECPU');
  });

  t.test('has its switches moved, and lights an LED', async (t) => {
    await page.getByRole('switch', { name: 'DIP2' }).press('Space');
    await page.getByRole('switch', { name: 'DIP2', checked: true }).waitFor();
    t.has(await client.call('board.status'), { switches: { dip1: false, dip2: true } });
    await client.call('psc.transition', { module: 'I2C', state: 'Enable' });
    const transfer = { ICPSC: 13, ICSAR: 0x39, ICCNT: 1, ICDXR: 0xfd, ICMDR: 0x2e20 };
    for (const [name, value] of Object.entries(transfer))
      await client.call('register.write', { name: `I2C.${name}`, value });
    await page.button('Run').click();
    await sees(t, page.getByRole('img', { name: 'lit' }), 'DS2');
  });

  t.test('fits a narrow window and a laptop, in light and dark', async (t) => {
    for (const width of [360, 800, 1200, 1440]) {
      await page.setViewportSize({ width, height: 700 });
      t.equal(await page.locator('html').evaluate((root) => root.scrollWidth), width);
      const boxes = await Promise.all(
        (await page.getByRole('region').all()).map((each) => each.boundingBox()),
      );
      t.equal(new Set(boxes.map(({ x, y }) => `${x} ${y}`)).size, 14, 'each panel has its place');
    }
    const ground = () =>
      page.locator('body').evaluate((body) => globalThis.getComputedStyle(body).backgroundColor);
    const light = await ground();
    await page.emulateMedia({ colorScheme: 'dark' });
    t.not(await ground(), light);
    await page.button('Swap light and dark').click();
    t.equal(await ground(), light);
  });

  t.test('gave no error, and asked nothing of another site', async (t) => {
    t.same(page.errors, []);
    t.same(
      page.asked.filter((url) => !url.startsWith(pageUrl(server))),
      [],
    );
    t.match((await get(server, '/')).headers['content-security-policy'], /^default-src 'none'/);
  });
});

t.test('markup that firmware prints stays text', async (t) => {
  const markup = '<img src=x onerror="alert(1)"><b>bold</b>&amp;';
  const { page } = await start(t, [firmwarePath('echo-O2'), '--run']);
  // The first letter has the program echo the rest.
  await enter(page.panel('Console').getByRole('textbox'), `p${markup}\u202e`);
  await sees(t, page.getByRole('log'), '202e');
  t.ok((await page.getByRole('log').textContent()).startsWith(`${markup}\\`));
  t.equal(await page.getByRole('log').locator('*').count(), 0);
  await page.button('Halt').click();
  await sees(t, state(page), 'halted');
  t.same(page.errors, []);
});

t.test('a dropped image is loaded into the device that is chosen', async (t) => {
  const { page, client } = await start(t, [DEMO]);
  await page.button('New…').click();
  await page.getByLabel('Part').selectOption('dm6431');
  await page.button('Create').click();
  await sees(t, page.getByRole('banner'), 'no program');
  const [, { id, device }] = (await client.call('device.list')).devices;
  t.same([device, new URL(page.url()).searchParams.get('device')], ['dm6431', id]);

  await drop(page, 'notes.txt', Buffer.from('not a program'));
  await sees(t, page.getByRole('alert'), 'notes.txt');
  await drop(page, '<i>echo.elf', readFileSync(firmwarePath('echo-O2')));
  await sees(t, page.getByRole('banner'), '<i>echo.elf');
  await page.getByRole('combobox', { name: 'Device' }).selectOption('default');
  await sees(t, page.getByRole('banner'), 'demo.elf');

  await page.getByRole('combobox', { name: 'Device' }).selectOption(id);
  await sees(t, page.getByRole('banner'), 'echo.elf');
  await client.call('device.destroy', { id });
  await page.button('Show the default device').click();
  await sees(t, page.getByRole('banner'), 'demo.elf');
});

t.test('a finding is listed', async (t) => {
  const { server, page } = await start(t, [firmwarePath('endings-O2'), '--run']);
  await sees(t, page.panel('Findings'), 'no hardware rule');
  // The program then reads a block that is not modelled.
  server.child.stdin.write('v');
  await sees(t, page.panel('Findings').getByRole('listitem'), /unmodelled.*at peek/);
});

t.test('the page asks for the token, and comes back with its server', async (t) => {
  const token = 'a~b?c>d???';
  const server = await startServer(t, ['--demo', '--token', token]);
  const page = await openPage(t, browser, server);
  await enter(page.getByLabel('Token'), 'guess');
  await sees(t, page.getByRole('alert'), 'The token is wrong');
  await enter(page.getByLabel('Token'), token);
  await sees(t, state(page), 'halted');

  await server.stop();
  await sees(t, page.getByRole('alert'), 'Trying again');
  await startServer(t, [
    '--demo',
    '--run',
    '--token',
    token,
    '--http-port',
    new URL(server.url).port,
  ]);
  await sees(t, state(page), 'exited');
  await sees(t, page.getByRole('log'), 'Hello from a virtual DM6437');
  t.same(
    page.asked.filter((url) => decodeURIComponent(url).includes(token)),
    [],
  );
});

t.test('the picture and the sound', async (t) => {
  const { page, client } = await start(t, ['--real-time', MEDIA_EXAMPLE]);
  await sees(t, state(page), 'halted');
  t.equal(await page.panel('Media').count(), 0, 'the panel is away until there is any');
  await page.evaluate(() => {
    const { prototype } = globalThis.AudioBufferSourceNode;
    const { start } = prototype;
    globalThis.peaks = [];
    prototype.start = function (when) {
      globalThis.peaks.push(this.buffer.getChannelData(0).reduce((a, b) => Math.max(a, b)));
      start.call(this, when);
    };
  });
  await page.button('Run').click();
  await sees(t, page.panel('Media'), '720 × 480');
  await sees(t, page.panel('Media'), '22050 Hz');
  await page.getByRole('switch', { name: 'Play sound' }).click();
  await page.waitForFunction(() => globalThis.peaks.filter((peak) => peak > 0.01).length > 2);
  t.pass('the sound goes to the speaker, piece after piece');
  const line = page.getByLabel('Left channel').locator('polyline');
  const points = async () => (await line.getAttribute('points')).split(' ').length;
  // On a busy host, three pieces may hold fewer samples than the waveform shows.
  for (let tries = 0; tries < 100 && (await points()) < 1024; tries++)
    await page.waitForTimeout(100);

  await client.call('cpu.halt');
  const { data } = await client.call('video.frame', { format: 'png' });
  const expected = PNG.sync.read(Buffer.from(data, 'base64')).data.subarray(4 * 720 * 240);
  await page.waitForFunction(
    (row) => {
      const context = globalThis.document.querySelector('canvas').getContext('2d');
      return context.getImageData(0, 240, 720, 1).data.every((value, i) => value === row[i]);
    },
    [...expected.subarray(0, 4 * 720)],
  );
  t.pass("the picture is the device's");
  t.equal(await points(), 1024);
  t.strictSame(page.errors, []);
});
