import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { Target } from '#core/debug/target';
import { UserError } from '#core/util/errors';
import { readImage } from '#core/image/read-image';
import { firmwarePath } from '#test/firmware';
import { runToStop, targetWith } from '#test/target';

const program = readFileSync(firmwarePath('endings-O0'));
const target = new Target();
const load = (file) => target.apply({ kind: 'load', image: readImage(file, 'a.elf') });

function changed(change) {
  const file = Buffer.from(program);
  change(file);
  return file;
}

/** Moves the program, by the offsets that the ELF specification gives. */
const linkedAt = (base) =>
  changed((file) => {
    const move = (at) => file.writeUInt32LE((file.readUInt32LE(at) - 0x8000_0000 + base) >>> 0, at);
    move(24);
    for (let i = 0; i < file.readUInt16LE(44); i++)
      [8, 12].forEach((at) => move(file.readUInt32LE(28) + 32 * i + at));
    for (let i = 0; i < file.readUInt16LE(48); i++) move(file.readUInt32LE(32) + 40 * i + 12);
  });

t.test('a file that cannot run is refused in one line that names the cause', async (t) => {
  const bigEndian = (file) => {
    file[5] = 2;
    file.subarray(16, 20).swap16();
  };
  const cases = [
    [Buffer.alloc(0), /is empty/],
    [program.subarray(0, 30), /truncated: the ELF header/],
    [program.subarray(0, 1000), /truncated/],
    [program.subarray(0, -1), /truncated/],
    [changed(bigEndian), /big-endian/],
    [changed((file) => file.writeUInt16LE(1, 16)), /relocatable object/],
    [changed((file) => file.writeUInt16LE(3, 16)), /shared object/],
    [changed((file) => file.writeUInt16LE(40, 18)), /another architecture \(ARM\)/],
    [
      linkedAt(0x8000),
      /linked at 0x00008\w+, where the chip has no memory.*-Ttext-segment=0x80000000/,
    ],
    [linkedAt(0x1080_0000), /\.heap runs from 0x1080\w+ past 0x10820000/],
    [changed((file) => file.writeUInt32LE(0x8000, 24)), /entry point at 0x00008000/],
    [Buffer.from('!<arch>\n'), /library/],
    [Buffer.from('int main(void) { return 0; }\n'), /not an? .*executable/],
  ];
  load(program);
  runToStop(target, 'step');
  const before = target.save();
  for (const [file, message] of cases) {
    const error = t.throws(() => load(file), { code: 'bad-image', message });
    t.match(error.message, /^a\.elf [^\n]+$/);
  }
  t.strictSame(target.save(), before, 'the device keeps its state');
});

t.test('a file without section headers is loaded by its segments', async (t) => {
  const image = readImage(
    changed((file) => file.writeUInt16LE(0, 48)),
    'bare',
  );
  const [bare, whole] = [targetWith(image), targetWith(readImage(program, 'whole'))];
  for (const { address, bytes } of whole.image.segments) {
    if (bytes) t.same(Buffer.from(bare.peek(address, bytes.length)), bytes);
  }
});

t.test('a name from the file cannot add a line or a terminal escape to a report', async (t) => {
  const file = changed((file) => file.write('f\n\x1b[2J\0', file.lastIndexOf('print_number\0')));
  const address = readImage(program, 'whole').symbols.address('print_number');
  t.equal(readImage(file, 'odd').symbols.describe(address + 4), 'f\\u{a}\\u{1b}[2J+0x4');
});

t.test('damage anywhere in a file leads to a load or a refusal, never a crash', async (t) => {
  const damage = fc.array(fc.tuple(fc.nat(program.length - 1), fc.nat(255)), {
    minLength: 1,
    maxLength: 40,
  });
  const outcomes = { loaded: 0, refused: 0 };
  fc.assert(
    fc.property(damage, (bytes) => {
      try {
        load(changed((file) => bytes.forEach(([at, value]) => (file[at] = value))));
        outcomes.loaded++;
        return target.image.debugFile().length >= program.length;
      } catch (error) {
        outcomes.refused++;
        return error instanceof UserError;
      }
    }),
    { seed: 6437, numRuns: 200 },
  );
  t.ok(outcomes.loaded > 0 && outcomes.refused > 0, 'both outcomes were met');
});
