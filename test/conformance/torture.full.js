// GCC's self-checking C programs. All run at -O2, and every eighth at -O0.
//
// TORTURE=all runs all at -O0 too. TORTURE_BUILDS=FOLDER keeps the built programs for the next run.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';
import { AT_ONCE } from '#core/engine/translator/runtime/tiering-policy';
import { FolderFiles } from '#server/host/files';
import { extractSources } from '#server/toolchain/index';
import { readDirectives } from '#test/dejagnu';
import { imageAt } from '#test/firmware';
import { findingCodes, targetWith } from '#test/target';
import { C_FLAGS, scratch, tool } from '#test/toolchain';

const MAX_CYCLES = 2_000_000_000;
const SAMPLE_STRIDE = 8;

/** By file name: the `levels` at which it fails, the `outcome` there, and the `reason`. */
const exclusions = JSON.parse(readFileSync(new URL('torture-exclusions.json', import.meta.url)));
const sources = await extractSources('gcc', 'gcc/testsuite/gcc.c-torture/execute');
const names = readdirSync(sources)
  .filter((name) => name.endsWith('.c'))
  .sort();
const builds = process.env.TORTURE_BUILDS ?? scratch('builds');
const hostDir = scratch('host');
for (const folder of [builds, hostDir]) mkdirSync(folder, { recursive: true });

/** newlib's tmpnam names files in /tmp, which a program may not reach: they go to the host folder. */
class ScratchFiles extends FolderFiles {
  open = (descriptor, path, flags) => super.open(descriptor, basename(path), flags);
  unlink = (path) => super.unlink(basename(path));
}

// Two devices serve all, since loading a program powers one on afresh.
const [interpreted, translated] = [0, 1].map(() =>
  targetWith(undefined, { engine: 'interpret', host: { files: new ScratchFiles(hostDir) } }),
);
const translator = translated.machine.engine.translateWith(AT_ONCE);

/** Resolves to the program's path, or to nothing if GCC refuses it. */
async function build(name, flags) {
  const args = [...C_FLAGS, '-w', ...flags, name, '-lm'];
  const hash = createHash('sha256').update(args.join(' ')).digest('hex').slice(0, 6);
  const program = join(builds, `${name.slice(0, -2)}${flags[0]}-${hash}.elf`);
  if (existsSync(program)) return program;
  try {
    await promisify(execFile)(tool('gcc'), [...args, '-o', program], { cwd: sources });
    return program;
  } catch (error) {
    if (typeof error.code !== 'number') throw error;
    return undefined;
  }
}

/** Each program runs on both engines, with translation forced from the first execution. */
function run(program) {
  // A short program never gets as far as regions, so one in three has only those.
  translator.policy = {
    ...AT_ONCE,
    onlyRegions: createHash('sha256').update(basename(program)).digest()[0] % 3 === 0,
  };
  const [first, second] = [interpreted, translated].map((target) => {
    const { cpu } = target.machine;
    const [cycles, instructions] = [cpu.cycles, cpu.instructions];
    return [
      runOn(target, program),
      cpu.cycles - cycles,
      cpu.instructions - instructions,
      ...cpu.registers,
    ];
  });
  return first.join() === second.join() ? first[0] : 'runs differently when translated';
}

function runOn(target, program) {
  target.apply({ kind: 'load', image: imageAt(program) });
  target.resume();
  if (target.advance(Infinity, target.cycles + MAX_CYCLES) !== 'stopped') return 'does not end';
  const { reason, status } = target.lastStop;
  if (reason !== 'exit') return reason;
  // tmpnam looks for a name that does not open.
  return status === 0
    ? (findingCodes(target).filter((code) => code !== 'host-file-missing')[0] ?? 'passes')
    : `exits with ${status}`;
}

async function checkLevel(t, level, chosen) {
  const counts = { passed: 0, excluded: 0, inapplicable: 0 };
  const surprises = [];
  const queue = [...chosen];
  const work = async () => {
    for (let name; (name = queue.shift());) {
      const { options, unmet } = readDirectives(readFileSync(join(sources, name), 'latin1'), level);
      if (unmet) {
        counts.inapplicable++;
        t.comment(`${name} does not apply: ${unmet}`);
        continue;
      }
      const program = await build(name, [level, ...options]);
      const outcome = program ? run(program) : 'does not build';
      const exclusion = exclusions[name]?.levels.includes(level) ? exclusions[name] : undefined;
      const expected = exclusion?.outcome ?? 'passes';
      if (outcome === expected) counts[exclusion ? 'excluded' : 'passed']++;
      else surprises.push(`${name}: "${outcome}", not "${expected}"`);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  t.comment(
    `${level}: of ${chosen.length} programs, ${counts.passed} pass, ${counts.excluded} are excluded` +
      ` and ${counts.inapplicable} do not apply to this target`,
  );
  t.strictSame(surprises.sort(), []);
  t.ok(counts.passed > 0);
}

t.setTimeout(0);

t.test('each exclusion names a program of the suite and gives a reason', async (t) => {
  for (const [name, { reason }] of Object.entries(exclusions))
    t.ok(names.includes(name) && reason, name);
});

t.test('the torture programs pass at -O2', { timeout: 0 }, (t) => checkLevel(t, '-O2', names));

t.test('the torture programs pass at -O0', { timeout: 0 }, (t) => {
  const stride = process.env.TORTURE === 'all' ? 1 : SAMPLE_STRIDE;
  const sample = names.filter((name, i) => i % stride === 0 || name in exclusions);
  return checkLevel(t, '-O0', sample);
});
