// The OSD and the encoder, set up by hand. Expected values are worked out from the manuals' rules.
import t from 'tap';
import { eventNumber } from '#core/megamodule/intc/events';
import { benchTop } from '#test/bench-top';
import { runSeconds } from '#test/media';

const [VIDEO, BITMAP, SECOND] = [0x8100_0000, 0x8120_0000, 0x8140_0000];
const IDLE = 'again: idle\nbnop .S1 again, 5';
const NTSC = 0x03;

function display(VMOD = NTSC) {
  const bench = benchTop({ source: IDLE });
  bench.write('SYSTEM.VPSS_CLKCTL', 0x18);
  bench.configure('VENC', { DACTST: 0, VMOD });
  return Object.assign(bench, {
    fill: (address, bytes) =>
      bench.target.apply({ kind: 'memory', address, bytes: Uint8Array.from(bytes) }),
    colour(entry, [y, cb, cr]) {
      bench.configure('OSD', { CLUTRAMYCB: (y << 8) | cb, CLUTRAMCR: (cr << 8) | entry });
    },
    /** Once the registers have been latched, gives Y, Cb and Cr by place. */
    show() {
      runSeconds(bench.target, 0.04);
      const { width, data } = bench.target.frame;
      return (x, y) => {
        const pair = 2 * (width * y + (x & ~1));
        return [data[pair + 1 + 2 * (x & 1)], data[pair], data[pair + 2]];
      };
    },
  });
}

/** A window of 32 pixels by 8 rows, in which luma is 10 x row + column + 20. */
function withVideo(bench, VIDWINMD) {
  const byte = (_, i) => (i % 2 ? 20 + 10 * (i >> 6) + ((i & 63) >> 1) : i % 4 ? 200 : 100);
  bench.fill(VIDEO, Array.from({ length: 64 * 8 }, byte));
  bench.configure('OSD', { VIDWIN0ADR: VIDEO, VIDWIN0OFST: 2, VIDWIN0XL: 32, VIDWIN0YL: 4 });
  bench.write('OSD.VIDWINMD', VIDWINMD);
  return bench;
}

t.test("the colour bars are BT.601's, at 75 %", async (t) => {
  const bench = display();
  bench.write('VENC.VDPRO', 0x100);
  const pixel = bench.show();
  t.strictSame(
    [0, 1, 2, 3, 4, 5, 6, 7].map((bar) => pixel(90 * bar + 44, 200).join(' ')),
    ['180 128 128', '162 44 142', '131 156 44', '112 72 58'].concat([
      '84 184 198',
      '65 100 212',
      '35 212 114',
      '16 128 128',
    ]),
  );
});

t.test('each mode has its size, and an interrupt for each field', async (t) => {
  for (const [VMOD, height, interlaced, perSecond] of [
    [NTSC, 480, true, 59.94],
    [0x43, 576, true, 50],
    [0x103, 480, false, 59.94],
    [0x143, 576, false, 50],
  ]) {
    const bench = display(VMOD);
    if (!interlaced) bench.configure('VENC', { OSDCLK0: 0, OSDCLK1: 1 });
    runSeconds(bench.target, 2.01);
    const count = bench.signals.filter((event) => event === eventNumber('VENCINT')).length;
    t.has(bench.target.frame, { width: 720, height, interlaced });
    t.ok(Math.abs(count - 2.01 * perSecond) <= 1, `${count} interrupts`);
  }
});

t.test('a video window has its place, its rows by field, and its zoom', async (t) => {
  const bench = withVideo(display(), 0b11);
  bench.configure('OSD', { VIDWIN0XP: 10, VIDWIN0YP: 3 });
  t.strictSame(bench.show()(10 + 5, 6 + 3), [55, 100, 200], 'in frame mode');
  t.strictSame(bench.show()(8, 6), [16, 128, 128], 'with the background beside it');
  bench.write('OSD.VIDWINMD', 0b01);
  t.equal(bench.show()(10 + 5, 6 + 3)[0], 35, 'in field mode');
  bench.write('OSD.VIDWINMD', 0b10_01_11);
  t.equal(bench.show()(10 + 9, 6 + 5)[0], 42, 'zoomed by 4 and by 2');
  bench.write('OSD.MODE', 0x8000);
  t.strictSame(bench.show()(10, 6), [20, 200, 100], 'with Cr first');
});

t.test('a new address shows only after the next sync', async (t) => {
  const bench = withVideo(display(), 0b11);
  bench.show();
  bench.write('OSD.VIDWIN0ADR', VIDEO + 64);
  t.equal(bench.target.frame.data[1], 20);
  t.equal(bench.show()(0, 0)[0], 30);
});

t.test('window 1 covers window 0, and the cursor is a frame over both', async (t) => {
  const bench = withVideo(display(), 0x303);
  bench.fill(SECOND, Array(32 * 8).fill(77));
  bench.configure('OSD', { VIDWIN1ADR: SECOND, VIDWIN1OFST: 1, VIDWIN1XP: 16, VIDWIN1XL: 16 });
  bench.configure('OSD', { VIDWIN1YL: 4, CURXP: 12, CURXL: 16, CURYL: 4, RECTCUR: 0x0591 });
  bench.colour(5, [210, 30, 40]);
  const pixel = bench.show();
  t.strictSame(
    [11, 12, 15, 16, 23, 24, 28].map((x) => pixel(x, 2)[0]),
    [51, 210, 210, 77, 77, 210, 77],
  );
  t.strictSame(pixel(20, 0), [210, 30, 40]);
});

t.test('a bitmap goes through its map and table, and blends in eighths', async (t) => {
  const bench = withVideo(display(), 0b11);
  bench.colour(0, [100, 100, 200]);
  bench.colour(9, [220, 20, 40]);
  bench.configure('OSD', { OSDWIN0ADR: BITMAP, OSDWIN0OFST: 1, OSDWIN0XL: 32, OSDWIN0YL: 1 });
  const lumas = (OSDWIN0MD) => {
    bench.write('OSD.OSDWIN0MD', OSDWIN0MD | 0x1001);
    const pixel = bench.show();
    return [pixel(0, 0)[0], pixel(4, 0)[0]];
  };
  bench.fill(BITMAP, [9, 0, 0, 0, 0]);
  t.strictSame(lumas(0xc0 | (7 << 3)), [220, 100], 'opaque');
  t.strictSame(lumas(0xc0 | (2 << 3)), [70, 43], 'a quarter');
  t.strictSame(lumas(0xc0 | 4), [220, 24], 'with value 0 transparent');
  bench.fill(BITMAP, [0x08]);
  bench.write('OSD.W0BMPEF', 9 << 8);
  t.strictSame(lumas(7 << 3), [100, 220], 'of one bit');
  bench.fill(BITMAP, [0x00, 0xf8, 0, 0, 0, 0, 0, 0, 0xff, 0xff]);
  t.strictSame(lumas(0x2000 | (7 << 3)), [81, 235], 'red and white in RGB565');

  bench.fill(SECOND, [0x00, 0x00, 0x70]);
  bench.configure('OSD', { OSDWIN1ADR: SECOND, OSDWIN1OFST: 1, OSDWIN1XL: 32, OSDWIN1YL: 1 });
  bench.write('OSD.OSDWIN1MD', 0x8000);
  t.strictSame(lumas(0x2000 | (3 << 3)), [20, 235], 'by an attribute window');
  bench.write('OSD.OSDWIN1MD', 0x10f9);
  bench.fill(SECOND, [9]);
  t.equal(lumas(0x2000 | (7 << 3))[0], 220, 'and beneath the second bitmap');
});

t.test('a dark screen and a misaligned buffer say why', async (t) => {
  for (const [name, value, code, message] of [
    ['SYSTEM.VPSS_CLKCTL', 0x10, 'video-clock', /VENCLKEN/],
    ['SYSTEM.VPSS_CLKCTL', 0x08, 'video-blank', /DACCLKEN/],
    ['VENC.DACTST', 0xf000, 'video-blank', /DACTST/],
    ['VENC.VMOD', 1, 'video-blank', /VMOD.VIE/],
    ['OSD.VIDWIN0ADR', VIDEO + 8, 'frame-alignment', /0x81000008/],
  ]) {
    const bench = display();
    bench.write(name, value);
    runSeconds(bench.target, 0.2);
    t.strictSame(bench.findings(), [code]);
    t.match(bench.lastFinding(), message);
  }
});
