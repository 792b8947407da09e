import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import t from 'tap';
import { parseElf } from '#core/util/elf-file';
import { readImage } from '#core/image/read-image';
import { bytesOf } from '#test/ais';
import { record } from '#test/evidence';
import { firmwarePath } from '#test/firmware';
import { runToStop, targetWith } from '#test/target';

const plain = readFileSync(firmwarePath('branching-O2'));
const SHF_COMPRESSED = 0x800;

/** Compresses each debug section, by the offsets that the ELF specification gives. */
function compressed({ gnu = false, method = 1, size = (n) => n, pack = deflateSync } = {}) {
  let file = Buffer.from(plain);
  const row = (index) => plain.readUInt32LE(32) + 40 * index;
  const replace = (index, bytes) => {
    bytesOf(file.length, bytes.length).copy(file, row(index) + 16);
    file = Buffer.concat([file, bytes]);
  };
  const [{ sections }, namesIndex] = [parseElf(plain), plain.readUInt16LE(50)];
  let names = Buffer.from(sections[namesIndex].bytes);
  sections.forEach(({ name, bytes }, index) => {
    if (!name.startsWith('.debug_')) return;
    const header = gnu
      ? Buffer.concat([Buffer.from('ZLIB'), bytesOf(0, size(bytes.length)).swap32()])
      : bytesOf(method, size(bytes.length), 1);
    replace(index, Buffer.concat([header, pack(bytes)]));
    if (gnu) file.writeUInt32LE(names.length, row(index));
    else file.writeUInt32LE(SHF_COMPRESSED, row(index) + 8);
    names = Buffer.concat([names, Buffer.from(`.z${name.slice(1)}\0`)]);
  });
  replace(namesIndex, names);
  return file;
}

function coverageOf(file) {
  const target = targetWith(readImage(file, 'a.elf'));
  return record(target, () => runToStop(target), { coverage: true }).files;
}

const servedSections = (file) =>
  parseElf(readImage(file, 'a.elf').debugFile().slice())
    .sections.filter(({ name }) => name.includes('debug_'))
    .map(({ name, flags, bytes }) => [name, flags & SHF_COMPRESSED, Buffer.from(bytes)]);

t.test('both kinds give the coverage and the file for GDB that plain sections do', async (t) => {
  const [coverage, sections] = [coverageOf(plain), servedSections(plain)];
  t.ok(coverage['test/firmware/branching.c'].functions.main);
  for (const gnu of [false, true]) {
    t.same(coverageOf(compressed({ gnu })), coverage);
    t.same(servedSections(compressed({ gnu })), sections);
  }
});

t.test('what cannot be unpacked still runs, and coverage names the cause', async (t) => {
  const damaged = /coverage needs line numbers, and a\.elf is damaged: section .* does not unpack/;
  for (const [options, message] of [
    [{ method: 2 }, /compressed by zstd: link it with -gz=zlib/],
    [{ size: () => 2 ** 32 - 1 }, /unpack to more than 256 MB/],
    [{ size: (n) => n + 1, gnu: true }, damaged],
    [{ pack: () => deflateSync(Buffer.alloc(2 ** 22)) }, damaged],
    [{ pack: (bytes) => deflateSync(bytes).subarray(0, 20) }, damaged],
    [{ pack: (bytes) => bytes }, damaged],
  ]) {
    const file = compressed(options);
    t.throws(() => coverageOf(file), { code: 'usage', message });
    const image = readImage(file, 'a.elf');
    t.ok(image.debugFile() === file, 'GDB gets the file as it is');
    t.equal(runToStop(targetWith(image)).reason, 'exit');
  }
});
