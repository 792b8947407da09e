/** Builds one toolchain part from its cached tarball, resuming an interrupted build. */
import { existsSync, lstatSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../../core/util/errors.js';
import { buildFolder, installedStamp, prefixFolder, remove, toolPath } from './cache.js';
import { PARTS, SAMPLE, TARGET, type PartName } from './parts.js';
import type { Progress } from './progress.js';
import { CommandFailed, type Runner } from './runner.js';
import { forgetTarball } from './tarballs.js';

// The manuals are not wanted, and Debian removes some of their sources.
const NO_MANUALS = 'MAKEINFO=true';
/** An object written this close to the end of an interrupted build may be truncated. */
const SUSPECT_MS = 5000;

export interface BuildContext {
  runner: Runner;
  progress: Progress;
  jobs: number;
  /** Shows and runs the part's step of this number, counted from 0. */
  step(index: number, title: string, work: () => Promise<void>): Promise<void>;
}

/** The number of a part's steps: unpack, configure, each run of make, and the check. */
export const stepCount = (part: PartName): number => PARTS[part].make.length + 3;

/** Node's own recursive listing names no folder before version 20.12. */
const objectsIn = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return objectsIn(path);
    return entry.isFile() && /\.l?o$/.test(entry.name) ? [path] : [];
  });

export class Build {
  private readonly folder: string;
  private readonly source: string;
  private readonly objects: string;
  // Each stamp is written after its folder is whole, and removed before that folder is touched.
  private readonly unpacked: string;
  private readonly configured: string;

  constructor(
    private readonly part: PartName,
    private readonly tarball: string,
    private readonly context: BuildContext,
  ) {
    this.folder = buildFolder(part);
    this.source = join(this.folder, 'source');
    this.objects = join(this.folder, 'objects');
    this.unpacked = join(this.folder, 'unpacked');
    this.configured = join(this.folder, 'configured');
  }

  async run(): Promise<void> {
    const { progress } = this.context;
    await remove(installedStamp(this.part));
    await this.unpack();
    const resuming = existsSync(this.configured) && existsSync(this.objects);
    try {
      await (resuming ? this.resume() : this.startAfresh());
    } catch (error) {
      if (!resuming || !(error instanceof CommandFailed)) throw error;
      // An interruption can leave damage that make does not see.
      progress.say(`The resumed build of ${this.part} failed; building it from the start.`);
      await this.startAfresh();
    }
    await mkdir(dirname(installedStamp(this.part)), { recursive: true });
    await writeFile(installedStamp(this.part), `${basename(this.tarball)}\n`);
    await remove(this.unpacked);
    await remove(this.folder);
  }

  private async unpack(): Promise<void> {
    const { size, mtimeMs } = statSync(this.tarball);
    const identity = `${this.tarball} ${size} ${mtimeMs}`;
    if (existsSync(this.unpacked) && readFileSync(this.unpacked, 'utf8') === identity) return;

    await this.context.step(0, `unpack ${basename(this.tarball)}`, async () => {
      await remove(this.unpacked);
      await remove(this.folder);
      const scratch = join(this.folder, 'unpacking');
      await mkdir(scratch, { recursive: true });
      try {
        await this.context.runner.run(scratch, 'tar', ['--no-same-owner', '-xf', this.tarball]);
        await rename(this.sourceRoot(scratch), this.source);
      } catch (error) {
        // Drop the cached tarball, or a damaged copy would fail every later run too.
        if (error instanceof CommandFailed || error instanceof UserError) {
          await forgetTarball(this.part);
        }
        throw error;
      }
      await writeFile(this.unpacked, identity);
    });
  }

  /** The folder's name cannot be told from the tarball's: Debian's newlib is `newlib-salsa`. */
  private sourceRoot(scratch: string): string {
    const root = readdirSync(scratch).find((name) => existsSync(join(scratch, name, 'configure')));
    if (root) return join(scratch, root);
    throw new UserError(
      'toolchain',
      `${basename(this.tarball)} is not a source tarball: it has no configure script`,
    );
  }

  private async resume(): Promise<void> {
    this.context.progress.say(`Resuming the build of ${this.part}.`);
    await this.discardLastObjects();
    await this.make();
  }

  /** A compiler killed while it wrote leaves a truncated object that make takes for finished. */
  private async discardLastObjects(): Promise<void> {
    const objects = objectsIn(this.objects).map((path) => ({
      path,
      written: lstatSync(path).mtimeMs,
    }));
    const last = objects.reduce((latest, { written }) => Math.max(latest, written), 0);
    for (const { path, written } of objects) {
      if (last - written < SUSPECT_MS) await remove(path);
    }
  }

  private async startAfresh(): Promise<void> {
    await this.context.step(1, 'configure', () => this.configure());
    try {
      await this.make();
    } catch (error) {
      // The tree stays to be looked at, but configure's cached answers must not outlive a repair.
      if (error instanceof CommandFailed) await remove(this.configured);
      throw error;
    }
  }

  private async configure(): Promise<void> {
    await remove(this.configured);
    await remove(this.objects);
    await mkdir(this.objects);
    await this.context.runner.run(this.objects, join(this.source, 'configure'), [
      `--target=${TARGET}`,
      `--prefix=${prefixFolder()}`,
      NO_MANUALS,
      ...PARTS[this.part].configure,
    ]);
    await writeFile(this.configured, '');
  }

  /** Needs no stamps: make skips what is done. */
  private async make(): Promise<void> {
    const { runner, jobs, step } = this.context;
    const { make, check } = PARTS[this.part];
    for (const [index, { title, target, touch }] of make.entries()) {
      await step(2 + index, title, async () => {
        if (touch) await runner.run(this.objects, 'touch', [touch]);
        // Installing in parallel is a race: libgloss copies into a folder that newlib creates.
        const parallel = target.startsWith('install') ? 1 : jobs;
        await runner.run(this.objects, 'make', [`-j${parallel}`, NO_MANUALS, target]);
      });
    }
    await step(2 + make.length, 'check', async () => {
      await writeFile(join(this.objects, SAMPLE.name), SAMPLE.text);
      await runner.run(this.objects, toolPath(check[0]), check.slice(1));
    });
  }
}
