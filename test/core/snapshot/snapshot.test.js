import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import t from 'tap';
import { Target } from '#core/debug/target';
import { UserError } from '#core/util/errors';
import { readSnapshot, restoreSnapshot, writeSnapshot } from '#core/snapshot/snapshot';
import { VERSION } from '#core/snapshot/migrations';
import { pack } from '#server/snapshot/container';
import { restoredTarget, SNAPSHOTS } from '#server/snapshot/snapshots';
import {
  back,
  eager,
  fileOf,
  generator,
  HISTORY,
  lengthOf,
  runFor,
  scene,
  SCENE_NAMES,
  stateOf,
} from '#test/scenes';

const ENGINES = ['translate', 'interpret'];
const scale = Number(process.env.PROPERTY_SCALE ?? 1);

/** The contents of a snapshot with its document changed, laid out as docs/snapshots.md says. */
function edited(contents, edit) {
  const whole = Buffer.from(contents);
  const start = 8 + 4 * whole.readUInt32LE(4);
  const end = start + whole.readUInt32LE(0);
  const document = JSON.parse(whole.subarray(start, end));
  edit(document, document.checkpoints.at(-1).logic.device);
  const text = Buffer.from(JSON.stringify(document));
  whole.writeUInt32LE(text.length, 0);
  return Buffer.concat([whole.subarray(0, start), text, whole.subarray(end)]);
}

function resealed(file, edit) {
  const copy = Buffer.from(file);
  edit(copy);
  copy.set(createHash('sha256').update(copy.subarray(0, -32)).digest(), copy.length - 32);
  return copy;
}

t.test(
  'a device saved at any cycle runs on the same in a new process, on either engine',
  async (t) => {
    const engine = fc.constantFrom(...ENGINES);
    const cases = SCENE_NAMES.flatMap((name) =>
      fc.sample(
        fc.record({
          name: fc.constant(name),
          at: fc.nat(1000),
          seed: fc.nat(),
          saver: engine,
          engine,
        }),
        { seed: 6437, numRuns: 2 * scale, unbiased: true },
      ),
    );
    const [jobs, expected] = [[], []];
    for (const { name, at, seed, saver, engine } of cases) {
      const [target, cycles] = [scene(name, { engine: saver }, seed), lengthOf(name)];
      runFor(target, Math.floor((cycles * at) / 1000));
      jobs.push({ file: Buffer.from(fileOf(target)).toString('base64'), engine, cycles });
      target.printed = '';
      runFor(target, cycles);
      expected.push({ printed: target.printed, state: stateOf(target) });
    }
    const script = fileURLToPath(new URL('../../support/resume-snapshots.js', import.meta.url));
    const options = { input: JSON.stringify(jobs), maxBuffer: 2 ** 28 };
    const endings = JSON.parse(execFileSync(process.execPath, [script], options));
    cases.forEach((each, i) => assert.deepEqual(endings[i], expected[i], JSON.stringify(each)));
    t.ok(
      expected.some(({ printed }) => printed !== ''),
      'output is among what is compared',
    );
  },
);

t.test('a snapshot taken with the loop buffer active restores it', async (t) => {
  const other = new Target();
  let active = 0;
  for (let seed = 0; active < 20; seed++) {
    const target = scene('random', { engine: 'interpret' }, seed);
    for (let i = 0; i < 400 && runFor(target, 1) === 'more'; i++) {
      if (!target.machine.cpu.loop.active || i % 5) continue;
      SNAPSHOTS.restore(other, fileOf(target));
      assert.deepEqual(stateOf(other), stateOf(target));
      active++;
    }
  }
  t.ok(active >= 20);
});

t.test(
  'a file that is not sound is refused with the cause, and the device stays as it was',
  async (t) => {
    const target = scene('dma', HISTORY);
    runFor(target, 2000);
    const [file, contents] = [Buffer.from(fileOf(target)), Buffer.concat(writeSnapshot(target, 0))];
    runFor(target, 2000);
    const before = stateOf(target);
    const changed = (edit) => pack([edited(contents, edit)]);
    const flipped = (at) => Buffer.from(file).fill(file[at] ^ 1, at, at + 1);
    const bomb = pack([Buffer.alloc(2 ** 24)]);
    const cases = [
      [Buffer.alloc(0), /the file is empty/],
      [Buffer.from('\x7fELF and so on, for some bytes more'), /not a snapshot/],
      [file.subarray(0, 15), /truncated within its header/],
      [
        file.subarray(0, -1),
        new RegExp(`truncated, with ${file.length - 1} of its ${file.length} bytes`),
      ],
      [Buffer.concat([file, Buffer.from('\n')]), /1 bytes follow its end/],
      [flipped(22), /checksum is wrong/],
      [flipped(500), /checksum is wrong/],
      [
        resealed(file, (copy) => copy.writeUInt32LE(VERSION + 1, 12)),
        /of version \d+.*newer dm643x/,
      ],
      [
        resealed(bomb, (copy) => copy.writeUInt32LE(2 ** 30 + 1, 20)),
        /more than the limit of 1024 MB/,
      ],
      [resealed(bomb, (copy) => copy.writeUInt32LE(1000, 20)), /does not unpack to the 1000 bytes/],
      [bomb, /table of contents does not add up/],
      [
        changed((_, { cpu }) => (cpu.pipeline.pc = '0);process.exit()//')),
        /cpu\.pipeline\.pc is not a whole number/,
      ],
      [changed((_, { cpu }) => cpu.registers.pop()), /cpu\.registers is not a list of 64 items/],
      [
        changed((_, { scheduler }) => (scheduler.clocks.CPU.period = '1')),
        /CPU is not a rate that the PLLs/,
      ],
      [
        changed(({ checkpoints: [{ pages }] }) => (pages[0][0] = 0x7000_0000)),
        /address of a page of memory/,
      ],
      [
        changed(({ checkpoints: [{ pages }] }) => (pages[0][1] = pages[1][1])),
        /not a blob of 4096 bytes/,
      ],
      [changed(({ inputs }) => inputs.first++), /not a history that is in order/],
      [fileOf(scene('caches')), /device with --caches, and this one has no --caches/],
      [fileOf(scene('workload')), /with --device dm6435, and this one has --device dm6437/],
    ];
    for (const [bytes, message] of cases)
      t.throws(() => SNAPSHOTS.restore(target, bytes), { code: 'bad-snapshot', message });
    t.strictSame(stateOf(target), before);
    t.equal(back(target, 'continue').cycles, 0, 'so does its history');
  },
);

t.test(
  'parts that a release does not know are passed over, and those it misses are as new',
  async (t) => {
    const target = scene('dma');
    runFor(target, 2000);
    const contents = edited(
      Buffer.concat(writeSnapshot(target, 0)),
      (document, { parts, scheduler, cpu }) => {
        document.notes = parts.McASP = cpu.later = { anything: [1] };
        scheduler.alarms.McASP = 5;
        delete parts.I2C;
        delete scheduler.alarms.I2C;
        delete scheduler.clocks.I2C;
      },
    );
    const other = restoredTarget(pack([contents]), {}).target;
    t.strictSame(stateOf(other), stateOf(target));
  },
);

t.test(
  "a new device takes the snapshot's options, and the board's memories come with it",
  async (t) => {
    const flash = Buffer.from('what the flash holds, in a raw file\0\xff');
    const options = { device: 'dm6433', flash, boot: 'emulation', uartLoopback: true };
    const file = fileOf(new Target(options));
    const { target } = restoredTarget(file, { device: 'dm6437' });
    t.match(target.machine.build, { device: 'dm6433', cs2: 'nor', uartLoopback: true });
    t.same(Buffer.from(target.peek(0x4200_0000, flash.length)), flash);
    t.throws(
      () => restoredTarget(file, { cs2: 'sram' }),
      /with --cs2 nor, and this one has --cs2 sram/,
    );
    t.throws(() => restoredTarget(file, { flash }), /--restore takes no other file/);
  },
);

t.test(
  'whatever a document holds, it is refused or gives a device that runs both ways',
  async (t) => {
    const VALUES = [
      0,
      1,
      2,
      3,
      7,
      31,
      47,
      63,
      99,
      255,
      1999,
      65535,
      2 ** 31 - 1,
      2 ** 32 - 1,
      2 ** 52,
      -1,
      0.5,
    ];
    const OTHERS = [null, true, false, '', '0', '9'.repeat(30), 'idle', [], {}];
    const leavesOf = (parent, found = []) => {
      for (const [name, value] of Object.entries(parent)) {
        // These are many, and much alike.
        const dull =
          /^(trail|symbols|registers|modules)$/.test(name) ||
          (/registers at/.test(name) && found.length % 7);
        found.push([parent, name]);
        if (value && typeof value === 'object' && !dull) leavesOf(value, found);
      }
      return found;
    };
    const outcomes = { refused: 0, ran: 0 };
    for (const name of ['interrupts', 'dma', 'random', 'uart']) {
      const target = scene(name, HISTORY, 3);
      runFor(target, lengthOf(name) / 2);
      for (let i = 0; name === 'random' && !target.machine.cpu.loop.active && i < 500; i++)
        runFor(target, 1);
      target.apply({ kind: 'gpio', pin: 3, level: true });
      const contents = Buffer.concat(writeSnapshot(target, 1));
      const property = fc.property(fc.noShrink(fc.integer()), (seed) => {
        const random = generator(seed);
        const mutant = edited(contents, (document, device) => {
          const leaves = leavesOf([document, device, device.cpu][random(3)]);
          const [parent, member] = leaves[random(leaves.length)];
          const pool = typeof parent[member] === 'number' && random(8) ? VALUES : OTHERS;
          parent[member] = pool[random(pool.length)];
        });
        try {
          restoreSnapshot(target, readSnapshot(mutant, VERSION));
        } catch (error) {
          if (!(error instanceof UserError)) throw error;
          return void outcomes.refused++;
        }
        eager(target).resume();
        target.advance(3000);
        target.reverse('continue');
        target.advance(100_000);
        target.halt();
        outcomes.ran++;
      });
      fc.assert(property, { seed: 6437, numRuns: 15 * scale });
    }
    t.ok(outcomes.refused > 5 && outcomes.ran > 5, JSON.stringify(outcomes));
  },
);
