import fc from 'fast-check';
import t from 'tap';
import { readMemoryFile } from '#core/image/memory-file';
import { readImage } from '#core/image/read-image';
import { bytesOf, close, OPENING, section } from '#test/ais';

const DATA = Buffer.from('The quick brown fox.');
const ADDRESS = 0x8000_fff8;
/** GNU objcopy wrote these from DATA, with the entry point at 0x8000fffc. */
const INTEL = `:0200000480007A
:08FFF80054686520717569630E
:02000004800179
:0C0000006B2062726F776E20666F782EA6
:040000058000FFFC7C
:00000001FF
`;
const MOTOROLA = `S0090000642E73726563B7
S3158000FFF854686520717569636B2062726F776E20AD
S30980010008666F782EF2
S7058000FFFC7F
`;
const WORDS = [OPENING.uart, section(ADDRESS, DATA), close(ADDRESS + 4)].flat();
const digits = WORDS.map((word) => word.toString(16).padStart(8, '0'));
const TEXTS = [INTEL, MOTOROLA, digits.join(''), digits.map((word) => `0x${word}\n`).join('')];

const read = (file, options) => readImage(Buffer.from(file), 'app', options);
const summary = ({ entry, segments }) => [
  entry,
  ...segments.map(({ address, bytes }) => [address, Buffer.from(bytes).toString()]),
];
const EXPECTED = [ADDRESS + 4, [ADDRESS, DATA.toString()]];

t.test('every text format gives the same program, however it was saved', async (t) => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const ways = {
    plain: (text) => text,
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'byte-order mark': (text) => `\ufeff${text}`,
    'UTF-16': (text) => utf16(`\ufeff${text}`),
    'UTF-16 with no mark': utf16,
    'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
    'lower case': (text) => text.toLowerCase(),
    'upper case': (text) => text.toUpperCase(),
    'blank lines': (text) => `\n \n${text.replaceAll('\n', ' \n\n\t')}\n`,
    'Ctrl-Z': (text) => `${text}\x1a`,
  };
  for (const [way, save] of Object.entries(ways))
    t.same(
      TEXTS.map((text) => summary(read(save(text)))),
      Array(4).fill(EXPECTED),
      way,
    );
});

t.test('damage is named with its line', async (t) => {
  const without = (text, index) => text.split('\n').toSpliced(index, 1).join('\n');
  for (const [text, message] of [
    [INTEL.replace('5468', '5568'), /line 2: its checksum is 0x.., but its bytes give/],
    [`\n\n${INTEL.replace('5468', '5G68')}`, /line 4: "G" is not a hexadecimal digit/],
    [INTEL.replace('5468', '54'), /line 2: its record has 12 bytes, but its count asks for 13/],
    [INTEL.slice(1), /line 1: an Intel HEX record starts with/],
    [without(INTEL, -2), /line 5: .*no end-of-file record/],
    [INTEL + INTEL, /line 7: it follows the end-of-file record/],
    [INTEL.replace(/:08.*\n/, '$&$&'), /line 3: 0x8000fff8 is given twice/],
    [MOTOROLA.replace('5468', '546'), /line 2: it has an odd number of digits/],
    [without(MOTOROLA, -2), /no termination record/],
    [TEXTS[3].replace('0x8000fff8', '0x800fff8'), /line 3: "800fff8" is not whole words/],
  ])
    t.throws(() => read(text), { code: 'bad-image', message });
});

t.test('a changed character is refused in one line, or changes nothing', async (t) => {
  const change = fc.tuple(fc.constantFrom(INTEL, MOTOROLA), fc.nat(), fc.nat(255), fc.nat(2));
  let refused = 0;
  for (const [text, place, code, cut] of fc.sample(change, { seed: 3, numRuns: 2000 })) {
    const at = place % text.length;
    const changed = text.slice(0, at) + String.fromCharCode(code) + text.slice(at + cut);
    let image;
    try {
      image = read(changed);
    } catch (error) {
      if (error.code !== 'bad-image' || /\p{Cc}/u.test(error.message)) throw error;
      refused++;
      continue;
    }
    // No checksum covers the type of an S-record.
    if (text[at - 1] !== 'S' && summary(image).join() !== EXPECTED.join()) t.fail(changed);
  }
  t.ok(refused > 1500);
});

t.test('a raw binary needs an address, and starts there', async (t) => {
  t.throws(() => read(DATA), /a raw binary needs a load address/);
  t.same(summary(read(DATA, { address: ADDRESS })), [ADDRESS, EXPECTED[1]]);
});

t.test('AIS is found behind the opening words of each medium', async (t) => {
  for (const opening of [OPENING.emifa, OPENING.i2c, [...OPENING.uart, 0, 0, 0]])
    t.same(summary(read(bytesOf(opening, WORDS.slice(1)))), EXPECTED);
});

t.test("a memory's file is a dump or records, and has to fit", async (t) => {
  const memory = { name: 'flash', base: ADDRESS - 2, size: 22 };
  const contents = (file) => Buffer.from(readMemoryFile(Buffer.from(file), memory));
  t.same(contents(DATA), DATA);
  t.same(contents(INTEL), Buffer.concat([Buffer.of(0xff, 0xff), DATA]));
  t.throws(() => contents(Buffer.alloc(23)), /the flash file does not fit/);
});
