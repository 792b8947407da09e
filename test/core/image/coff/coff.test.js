import fc from 'fast-check';
import t from 'tap';
import { Target } from '#core/debug/target';
import { UserError } from '#core/util/errors';
import { readImage } from '#core/image/read-image';
import { ORIGIN } from '#test/assemble';
import { coffFile, FLAGS, linked, STYP, u32 } from '#test/coff';
import { runToStop, targetWith } from '#test/target';
import { DATA, scaling, withLibrary } from '#test/ti-programs';

const target = new Target();
function loaded(file, options) {
  target.apply({ kind: 'load', image: readImage(file, 'dir/a.out', options) });
  return target;
}
const text = { name: '.text', address: ORIGIN, bytes: u32(0, 0), flags: STYP.TEXT };
const withSections = (...sections) => coffFile({ entry: ORIGIN, sections: [text, ...sections] });
const words = (address, count) => [...new Uint32Array(target.peek(address, 4 * count).buffer)];
const outcome = (file) => runToStop(loaded(file));

t.test('a section is loaded if it has contents and no flag forbids it', async (t) => {
  const kinds = [0, STYP.DATA, STYP.DSECT, STYP.NOLOAD, STYP.COPY | STYP.DATA];
  const section = (flags, i) => ({ name: `.s${i}`, address: DATA + 4 * i, bytes: u32(7), flags });
  const notes = { name: 'xdc.meta', address: 0x10e0_0000, bytes: u32(1), flags: STYP.DATA };
  const file = withSections(...kinds.map(section), notes);
  loaded(file);
  t.same(words(DATA, 5), [7, 7, 0, 0, 0]);
});

t.test('a section goes to its load address, and its symbols to where it runs', async (t) => {
  const fast = { ...text, name: '.a_long_section_name', address: DATA, load: 0x8000_0000 };
  const sections = [text, { ...fast, bytes: u32(5) }];
  const file = coffFile({ entry: ORIGIN, sections, symbols: { _filter: DATA } });
  for (const each of [file, readImage(file, 'a').debugFile()]) {
    loaded(each);
    t.same([words(0x8000_0000, 1), words(DATA, 1)], [[5], [0]]);
    t.equal(target.symbols.describe(DATA + 2), 'filter+0x2');
  }
});

t.test('the loader applies .cinit in the RAM model, and only there', async (t) => {
  const bytes = u32(4, DATA, 11, 0, 9, DATA + 8, 22, 33, 44, 0, 0);
  const bss = { name: '.bss', address: DATA, size: 32, flags: STYP.BSS };
  const cinit = { name: '.cinit', address: DATA + 64, bytes };
  const ram = withSections(bss, { ...cinit, flags: STYP.COPY });
  for (const file of [ram, readImage(ram, 'a').debugFile()]) {
    loaded(file);
    t.same([words(DATA, 5), words(DATA + 64, 1)], [[11, 0, 22, 33, 44], [0]]);
  }
  loaded(withSections(bss, { ...cinit, flags: STYP.DATA }));
  t.same([words(DATA, 1), words(DATA + 64, 2)], [[0], [4, DATA]]);
});

t.test('a symbol is found with and without its underscore', async (t) => {
  const symbols = {
    ___text__: ORIGIN,
    KERNEL_ALIAS: ORIGIN,
    _run: ORIGIN,
    __run: ORIGIN + 4,
    $C$L1: { value: ORIGIN + 2, storageClass: 6 },
    loop$7$: { value: ORIGIN + 2, storageClass: 6 },
    C$$EXIT: { value: 0, storageClass: 0 },
  };
  const table = readImage(coffFile({ entry: ORIGIN, sections: [text], symbols }), 'a').symbols;
  t.same(
    ['run', '_run', '__run', 'C$$EXIT'].map((name) => table.address(name)),
    [ORIGIN, ORIGIN + 4, ORIGIN + 4, undefined],
    "C's name wins over the linker's, and an undefined symbol is none",
  );
  t.equal(table.describe(ORIGIN + 2), 'run+0x2');
});

t.test(
  "the status is main's result or exit's argument, though the library drops both",
  async (t) => {
    t.match(outcome(scaling().file), { reason: 'exit', status: 42 });
    t.match(outcome(scaling({ mainType: null }).file), { reason: 'exit', status: 0 }, 'void main');
    const exits = linked(withLibrary('_main: mvk .S1 3,a4\ncallp .S2 _exit,b3'));
    t.match(outcome(exits), { reason: 'exit', status: 3 });
    t.match(outcome(readImage(exits, 'a').debugFile()), { status: 3 }, 'also once converted');
    const aborts = linked(withLibrary('_main: callp .S2 _abort,b3\nafter: nop'));
    t.match(outcome(aborts), { reason: 'abort', caller: target.symbols.address('after') });
  },
);

t.test('host I/O is little-endian, and counts time from 1900', async (t) => {
  const request = (bytes) =>
    linked(withLibrary('_main:\nC$$IO$$: nop\nbnop .S2 b3,5'), {
      sections: [{ name: '.cio', address: DATA, bytes: Buffer.from(bytes, 'hex'), flags: 0 }],
      symbols: { __CIOBUF_: DATA },
    });
  const run = (bytes) => {
    const own = targetWith(readImage(request(bytes), 'a'), { host: { time: () => 86400 } });
    runToStop(own);
    return own;
  };
  t.equal(run('02000000f301000200000000006869').printed, 'hi');
  const reply = Buffer.from(run('00000000f8').peek(DATA, 8));
  t.equal(
    reply.readUInt32LE(4),
    (Date.UTC(1970, 0, 2) - Date.parse('1900-01-01T00:00-06:00')) / 1000,
  );
});

t.test('arguments go into .args if they fit', async (t) => {
  const withRoom = (size) =>
    coffFile({
      entry: ORIGIN,
      sections: [text, { name: '.args', address: DATA, bytes: Buffer.alloc(size), flags: 0 }],
      symbols: { ___c_args__: DATA },
    });
  loaded(withRoom(25), { args: ['-v'] });
  t.same(words(DATA, 4), [2, DATA + 16, DATA + 22, 0]);
  t.equal(Buffer.from(target.peek(DATA + 16, 9)).toString(), 'a.out\0-v\0');
  t.throws(() => loaded(withRoom(24), { args: ['-v'] }), /no room.*--args=25/);
  loaded(withRoom(4));
  t.same(words(DATA, 2), [0, 0]);
});

t.test('a file that cannot run is refused in one line that names the cause', async (t) => {
  const whole = scaling().file;
  const flagged = (flags, more) => coffFile({ entry: ORIGIN, sections: [text], flags, ...more });
  const swapped = Buffer.from(flagged(0x1263));
  swapped.subarray(0, 22).swap16();
  const stack = { name: '.stack', address: 0x0090_0000, size: 0x400, flags: STYP.BSS };
  const cases = [
    [whole.subarray(0, 10), /truncated: the COFF header/],
    [whole.subarray(0, 100), /truncated: the section header table/],
    [whole.subarray(0, -1), /truncated: the string table/],
    [flagged(FLAGS & ~2), /relocatable object/],
    [flagged(0x1263), /big-endian/],
    [swapped, /big-endian/],
    [flagged(0x1143), /built for the C67x,/],
    [flagged(0x1193), /built for the C674x,/],
    [flagged(FLAGS, { target: 0x9d }), /another architecture \(TI C2000\)/],
    [withSections({ ...text, address: 0xe000_0000 }), /0xe0000000.*C6455.*DDR2 at 0x80000000/],
    [withSections({ ...stack, name: '.IRAM$heap', address: 0x1180_0000 }), /heap.*DM644x/],
    [withSections(stack), /\.stack is linked at 0x00900000.*C6455/],
    [
      withSections({ name: '.cinit', bytes: u32(64, DATA), flags: STYP.COPY }),
      /cinit is cut short/,
    ],
  ];
  for (const [file, message] of cases) {
    const error = t.throws(() => loaded(file), { code: 'bad-image', message });
    t.match(error.message, /^dir\/a\.out [^\n]+$/);
  }
  for (const older of [0x1103, 0x11a3]) t.ok(loaded(flagged(older)), 'C62x and C64x code runs');
});

t.test('damaged debug information costs the source lines, and not the run', async (t) => {
  const { file, at } = scaling();
  file.fill(0xff, file.indexOf('scale.c') - 12, file.indexOf('scale.c'));
  t.match(outcome(file), { reason: 'exit', status: 42 });
  const { debug } = readImage(target.image.debugFile(), 'converted');
  t.match(target.image.debug.damage, 'has DWARF version 65535');
  t.same([debug.lineAt(at('l4')).line, debug.lineAt(at('l11'))], [4, undefined]);
});

t.test('damage anywhere leads to a refusal, or to a load and a readable ELF file', async (t) => {
  const { file } = scaling();
  const damage = fc.array(fc.tuple(fc.nat(file.length - 1), fc.nat(255)), { minLength: 1 });
  const outcomes = { loaded: 0, refused: 0 };
  fc.assert(
    fc.property(damage, (bytes) => {
      const copy = Buffer.from(file);
      for (const [at, value] of bytes) copy[at] = value;
      try {
        loaded(copy);
      } catch (error) {
        outcomes.refused++;
        return error instanceof UserError;
      }
      outcomes.loaded++;
      const { debug } = readImage(target.image.debugFile(), 'converted');
      debug.lines();
      return debug.damage === undefined;
    }),
    { seed: 6437, numRuns: Number(process.env.FUZZ_RUNS ?? 150) },
  );
  t.ok(outcomes.loaded > 0 && outcomes.refused > 0, 'both outcomes were met');
});
