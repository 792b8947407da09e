// The page as a debugger, in a real Chromium. SCREENSHOT names a file for a picture of it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { clientOf } from '#test/api';
import { enter, openPage, sees, startBrowser } from '#test/browser';
import { firmwarePath } from '#test/firmware';
import { startServer } from '#test/server';
import { lineOf, lineWith } from '#test/source';
import { underBios } from '#test/ti-programs';
import { ROOT, scratch } from '#test/toolchain';

t.setTimeout(300_000);
const browser = await startBrowser(t);

async function start(t, args) {
  const server = await startServer(t, args);
  const page = await openPage(t, browser, server);
  const variable = (name) => page.panel('Variables').getByRole('group', { name, exact: true });
  const current = page.panel('Source').locator('[aria-current="true"]');
  const buffer = page.panel('Buffer');
  return {
    page,
    variable,
    current,
    buffer,
    caption: buffer.locator('figcaption'),
    client: await clientOf(t, server),
  };
}

t.test(
  'the demo stops at a line, shows variables, steps both ways and plots a buffer',
  async (t) => {
    const { page, variable, current, caption } = await start(t, ['--demo']);
    const line = lineWith('return sum >> 15', join(ROOT, 'examples/firmware/demo.c'));
    await page.button(`Breakpoint at line ${line}`).click();
    await sees(t, page.panel('Breakpoints'), `demo.c:${line}`);
    await page.button('Run').click();
    await sees(t, current, 'return sum >> 15');
    await sees(t, variable('sum'), String(500 << 15));
    await sees(t, page.panel('Stack'), /filter.*smooth_wave.*main/);
    await page.button('Line back').click();
    await sees(t, current, 'for (int tap');
    await sees(t, variable('tap'), '7');

    await page.panel('Stack').getByRole('button', { name: 'smooth_wave' }).click();
    await sees(t, current, 'output[i] = filter');
    await sees(t, variable('i'), '0');
    await page.button(`Clear demo.c:${line}`).click();
    await enter(page.panel('Breakpoints').getByRole('textbox'), 'filter if window == &input[31]');
    await enter(page.getByLabel('Add a watch'), 'output');
    await enter(page.getByLabel('Add a watch'), 'peak +');
    await sees(t, variable('peak +'), 'a value is missing, at column 7');
    await page.button('Remove peak +').click();
    await page.button('Run').click();
    await sees(t, variable('window'), '<input+0x3e>');
    await page.keyboard.press('n');
    await sees(t, current, 'for (int tap');
    await page.button('Plot output').click();
    await sees(t, caption, '32 samples, from 0 to 750');
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });

    await variable('sum').getByRole('button', { name: '0' }).click();
    await enter(page.getByLabel('New value'), '6 * 7');
    await sees(t, variable('sum'), '42');
    t.strictSame(page.errors, []);
  },
);

t.test(
  'a buffer is shown by its type, stride and Q value, as a spectrum and as an image',
  async (t) => {
    const { page, buffer, caption, client } = await start(t, [firmwarePath('variables-O0')]);
    const write = (array) =>
      client.call('memory.write', {
        address: 'samples',
        data: Buffer.from(array.buffer).toString('base64'),
      });
    const set = async (fields) => {
      for (const [name, value] of Object.entries(fields)) {
        const field = buffer.getByLabel(name, { exact: true });
        await (typeof value === 'string' ? field.selectOption(value) : enter(field, String(value)));
      }
    };
    // Stereo at 48 kHz: 3 kHz at half of full scale on the left, and full scale on the right.
    await write(
      Int16Array.from({ length: 2048 }, (_, i) =>
        i % 2 ? 32767 : Math.round(16384 * Math.sin((Math.PI * i) / 16)),
      ),
    );
    await enter(buffer.getByLabel('Expression to plot'), 'samples');
    await set({ Type: 'int16', Count: 1024, Stride: 2, Q: 15, Hz: 48_000 });
    await sees(t, caption, '1024 samples, from -0.5 to 0.5');
    await set({ Show: 'spectrum' });
    await sees(t, caption, 'The peak is -6.0 dB at 3000 Hz');

    // By BT.601, the first four bytes are red as UYVY.
    await write(Uint8Array.of(90, 81, 240, 81, 0x00, 0xf8, 0xe0, 0x07));
    const expected = {
      grey: [
        [90, 90, 90],
        [81, 81, 81],
        [0, 0, 0],
        [248, 248, 248],
      ],
      UYVY: [
        [254, 0, 0],
        [254, 0, 0],
      ],
      RGB565: [
        [82, 40, 214],
        [82, 61, 132],
        [255, 0, 0],
        [0, 255, 0],
      ],
    };
    await set({ Show: 'image', Pixels: 2, Rows: 2, 'Bytes a row': 4 });
    for (const [format, pixels] of Object.entries(expected)) {
      await set({ Format: format });
      await sees(t, caption, `2 × 2, ${format}`);
      const rgba = await buffer
        .getByLabel('Image', { exact: true })
        .evaluate((canvas) => [...canvas.getContext('2d').getImageData(0, 0, 2, 2).data]);
      t.strictSame(
        pixels.map((_, i) => rgba.slice(4 * i, 4 * i + 3)),
        pixels,
        format,
      );
    }
    await sees(t, page.panel('Source'), 'start the server with --source-dir');
  },
);

t.test('source and strings stay text, and a long array comes in pages', async (t) => {
  const folder = scratch('sources');
  mkdirSync(folder);
  const text = Array.from({ length: 50_000 }, (_, i) => `<img src=x> caf\xe9 ${i + 1}\r\n`).join(
    '',
  );
  writeFileSync(join(folder, 'VARIABLES.C'), text, 'latin1');
  const { page, variable, current } = await start(t, [
    firmwarePath('variables-O0'),
    '--source-dir',
    folder,
  ]);
  await enter(page.panel('Breakpoints').getByRole('textbox'), `variables.c:${lineOf('after')}`);
  await sees(t, page.panel('Breakpoints'), '0 hits');
  await page.button('Run').click();
  await sees(t, current, `<img src=x> café ${lineOf('after')}`);
  for (const watch of ['greeting', 'samples']) await enter(page.getByLabel('Add a watch'), watch);
  await sees(t, variable('greeting'), '<b>');
  await variable('samples').getByRole('button', { name: 'samples', exact: true }).click();
  await enter(page.getByLabel('First index'), '19999');
  await sees(t, variable('[19999]'), /19999.*19999/);
  t.equal(await page.locator('.debugger :is(img, b)').count(), 0);
  t.strictSame(page.errors, []);
});

t.test("DSP/BIOS's tasks are listed with the load, and each has its stack", async (t) => {
  const path = scratch('bios.out');
  writeFileSync(path, underBios('bnop .S2 _work,5'));
  const { page } = await start(t, [path, '--run']);
  await sees(
    t,
    page.panel('DSP/BIOS').getByRole('row').filter({ hasText: 'worker' }),
    /running3.* of 256100.0%/,
  );
  await page.button('Halt').click();
  await page.panel('Stack').getByLabel('Task').selectOption({ label: 'rx<1> (blocked)' });
  await sees(t, page.panel('Stack'), /pend.*sleeper/);
});
