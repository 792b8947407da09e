// The text formats beside Intel's and Motorola's, and what tells text from a memory's contents.
import fc from 'fast-check';
import t from 'tap';
import { readMemoryFile } from '#core/image/memory-file';
import { readImage } from '#core/image/read-image';
import { bytesOf, close, OPENING, section } from '#test/ais';

const DATA = Buffer.from('The quick brown fox');
const AT_0X100 = Buffer.concat([Buffer.alloc(0x100, 0xff), DATA]);
/** SRecord's srec_cat wrote these from DATA, at 0x100 and with the entry point at 0x104. */
const TEXTS = {
  intel: `:020000040000FA
:1301000054686520717569636B2062726F776E20666F78D9
:0400000500000104F2
:00000001FF
`,
  asciiHex: `\x02 $A0100,
54 68 65 20 71 75 69 63 6B 20 62 72 6F 77 6E 20
66 6F 78 \x03
$S0713,
`,
  tiTxt: `@0100
54 68 65 20 71 75 69 63 6B 20 62 72 6F 77 6E 20
66 6F 78
q
`,
  tiTagged: `K0008fox90100B5468B6520B7175B6963B6B20B62727F5E8F
B6F77B6E20B666F*787FBBBF
:
`,
  tektronix: `/0100130554686520717569636B2062726F776E20666F78DD
/01040005
`,
  extended: `%346F380000010054686520717569636B2062726F776E20666F78
%0E823800000104
`,
};
const AIS = [OPENING.emifa, section(0x1080_0000, DATA), close(0x1080_0004)].flat();
const LISTING = `* A title\n\t.sect ".boot"\n\t.global _image\n_image\n${AIS.map(
  (word) => `\t.word 0x${word.toString(16).padStart(8, '0')} ; a word\n`,
).join('')}`;

const SIZE = 0x8000;
const flash = (file) =>
  Buffer.from(readMemoryFile(Buffer.from(file), { name: 'flash', base: 0x4200_0000, size: SIZE }));
function program(file, options) {
  const { entry, segments } = readImage(Buffer.from(file), 'app', options);
  return [entry, ...segments.map(({ address, bytes }) => [address, Buffer.from(bytes)])];
}

t.test('each format gives its bytes, however it was saved or padded', async (t) => {
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
  const padded = (file, byte, count = 5001) =>
    Buffer.concat([Buffer.from(file), Buffer.alloc(count, byte)]);
  const ways = {
    plain: (text) => text,
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'no last line end': (text) => text.trimEnd(),
    'byte-order mark': (text) => `\ufeff${text}`,
    'UTF-16': utf16,
    'big-endian UTF-16': (text) => utf16(text).swap16(),
    'blank lines': (text) => `\n \n${text.replaceAll('\n', ' \n\n\t')}\n`,
    'padded with 0xFF': (text) => padded(text, 0xff),
    'padded with NUL': (text) => padded(text.trimEnd(), 0),
    'padded with Ctrl-Z': (text) => padded(text, 0x1a, 100),
    'padded, then a line end': (text) => padded(padded(text, 0xff, 9), '\r\n', 2),
    'padded UTF-16': (text) => padded(utf16(text), 0xff),
    'NULs between records': (text) => `\0\0\0\0${text.replaceAll('\n', '\n\0\0')}`,
  };
  for (const [way, save] of Object.entries(ways)) {
    for (const [name, text] of Object.entries(TEXTS))
      t.same(flash(save(text)), AT_0X100, `${name}, ${way}`);
    if (!way.startsWith('NULs')) t.same(flash(save(LISTING)), bytesOf(AIS), `listing, ${way}`);
  }
});

t.test('as an image, each starts at its entry point or else its lowest address', async (t) => {
  for (const name of ['asciiHex', 'tiTxt', 'tiTagged'])
    t.same(program(TEXTS[name]), [0x100, [0x100, DATA]], name);
  for (const name of ['tektronix', 'extended'])
    t.same(program(TEXTS[name]), [0x104, [0x100, DATA]], name);
  t.same(program(LISTING), [0x1080_0004, [0x1080_0000, DATA]]);
});

t.test("the formats' other spellings", async (t) => {
  const bytes = Buffer.of(1, 2, 0xff, 0xff, 0xab);
  t.same(flash('\x02 01 02\n$A42000004,\nab \x03'), bytes, 'ASCII-Hex that starts at 0');
  t.same(flash('\x02$A0.01,02,$A4.AB,\x03'), bytes, 'with commas');
  t.same(flash('$A0000,\n01 02\n$A0004,\nAB\n'), bytes, 'without its marks');
  t.same(flash('@4\nAB\n@0000\n01 02\nQ'), bytes, 'TI-TXT out of order');
  t.same(flash('90000B010290004*AB80000F\n:'), bytes, 'TI-Tagged with no checksum');
  t.same(flash('%0663B10ABCD\n%0781010'), Buffer.of(0xab, 0xcd), 'a count without the header');
  t.same(flash('a: .long 0ffff0201h, -2\n .WORD 16'), bytesOf(0xffff_0201, -2, 16));
});

t.test("TI-Tagged's words hold AIS in either order", async (t) => {
  const tagged = (bytes) => `90000${bytes.toString('hex').replace(/.{4}/g, 'B$&')}80000F\n:\n`;
  t.same(flash(tagged(bytesOf(AIS))), bytesOf(AIS));
  t.same(flash(tagged(bytesOf(AIS).swap16())), bytesOf(AIS));
});

t.test('damage is named with its line', async (t) => {
  const { asciiHex, tiTxt, tiTagged, tektronix, extended } = TEXTS;
  const cut = (text) => text.replace(/.*\n$/, '');
  for (const [text, message] of [
    [asciiHex.replace('54 68', '55 68'), /line 4: its checksum is 0x0713, but .* 0x0714/],
    [asciiHex.replace('54 68', '5468'), /line 2: "5468" is not a byte of two digits/],
    [cut(cut(asciiHex)), /line 2: .*no end mark/],
    [asciiHex + asciiHex, /line 5: it goes on after the end mark/],
    [tiTxt.replace('68', '6G'), /line 2: "G" is not a hexadecimal digit/],
    [Buffer.from(tiTxt.replace('78\n', '\xe0\xe1\n'), 'latin1'), /line 3: .* is not a hexadecimal/],
    [cut(tiTxt), /line 3: .*no closing "q"/],
    [tiTxt.replace('q', '@101\n00\nq'), /line 5: 0x00000101 is given twice/],
    [tiTagged.replace('5468', '5469'), /line 1: its checksum is/],
    [tiTagged.replace('B5468', 'X5468'), /line 1: "X" is not a tag/],
    [cut(tiTagged), /no end-of-file record/],
    [tektronix.replace('5468', '5469'), /line 1: its checksum is 0xdd, but .* 0xde/],
    [extended.replace('5468', '54'), /line 1: its record has \d+ characters, but its count/],
    [cut(extended), /no termination record/],
    [LISTING.replace('0x41504954', '0x141504954'), /line 6: "0x141504954" is not a 32-bit/],
    [`${LISTING}\tNOP 5`, /"NOP 5" is not a .word directive/],
    [`${LISTING}\t.sect ".more"`, /one section only/],
  ])
    t.throws(() => flash(text), { code: 'bad-image', message });
});

t.test(
  'changed text is decoded or refused in one line, and never programmed as it is',
  async (t) => {
    const texts = fc.constantFrom(...Object.values(TEXTS), LISTING);
    const change = fc.tuple(texts, fc.nat(), fc.integer({ min: 32, max: 126 }), fc.nat(2));
    let refused = 0;
    for (const [text, place, code, cut] of fc.sample(change, { seed: 5, numRuns: 4000 })) {
      const at = place % text.length;
      const changed = text.slice(0, at) + String.fromCharCode(code) + text.slice(at + cut);
      try {
        if (flash(changed).equals(Buffer.from(changed))) t.fail(changed);
      } catch (error) {
        if (error.code !== 'bad-image' || /\p{Cc}/u.test(error.message)) throw error;
        refused++;
      }
    }
    t.ok(refused > 2000);
  },
);

t.test('other text is refused, as a dump and as a raw binary', async (t) => {
  for (const [file, message] of [
    ['<!DOCTYPE html>\n<title>Sign in</title>\n', /other text, which starts "<!DOCTYPE html>"/],
    [Buffer.from('\ufeff0x01 0x02\r\n', 'utf16le'), /other text, which starts "0x01 0x02"/],
    [Buffer.from('; Gr\xfc\xdfe aus dem Labor\n\xff\xff', 'latin1'), /other text/],
    ['0123456789abcdef'.repeat(9), /other text/],
    ['version https://git-lfs.github.com/spec/v1\n', /a Git LFS pointer/],
  ]) {
    t.throws(() => flash(file), { code: 'bad-image', message });
    t.throws(() => program(file, { address: 0x8000_0000 }), { code: 'bad-image', message });
  }
});

t.test('a dump may hold text', async (t) => {
  const settings = 'serial=1234\nname=bench\n';
  for (const dump of [
    Buffer.concat([Buffer.from(settings), Buffer.alloc(SIZE - settings.length, 0xff)]),
    Buffer.concat([Buffer.from(settings.repeat(300)), bytesOf(AIS)]),
    Buffer.concat([Buffer.from('\x01\n .word 1\n'), bytesOf(AIS)]),
    Buffer.alloc(100, 0x55),
    Buffer.of(2, 3, 10),
  ])
    t.same(flash(dump), dump);
});

t.test('a load address places text that counts from 0, and moves no other', async (t) => {
  const address = 0x8000_0000;
  t.same(program('\x0201 02 \x03', { address }), [address, [address, Buffer.of(1, 2)]]);
  t.same(program(TEXTS.intel, { address: 0x100 }), [0x104, [0x100, DATA]]);
  t.throws(() => program(TEXTS.intel, { address }), /has its own addresses, from 0x00000100/);
});
