/** `toolchain install`: checks the host, takes the lock, and fetches and builds what is missing. */
import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../core/util/errors.js';
import { Build, stepCount } from './build.js';
import { binFolder, buildFolder, cacheFolder, isInstalled, logFile, remove } from './cache.js';
import { checkApt, fetchFromDebian } from './debian.js';
import { lockHolder, tryLock } from './lock.js';
import { PART_NAMES, PARTS, TARGET, type PartName } from './parts.js';
import { checkPrerequisites, type Need } from './prerequisites.js';
import { Progress } from './progress.js';
import { CommandFailed, Runner } from './runner.js';
import { interruptible } from './signals.js';
import { cachedTarball, decompressor, keepTarball, userTarball } from './tarballs.js';

const LOCK_POLL_MS = 250;

export interface InstallOptions {
  gdbOnly?: boolean;
  /** A folder of upstream tarballs, to use instead of Debian's packages. */
  sources?: string;
  jobs?: number;
}

export async function install(options: InstallOptions = {}): Promise<void> {
  const progress = new Progress();
  const wanted = PART_NAMES.filter((part) => part === 'gdb' || !options.gdbOnly);
  const what = options.gdbOnly ? `GDB for ${TARGET}` : `The ${TARGET} toolchain`;
  if (wanted.every(isFinished)) return progress.say(`${what} is already in ${binFolder()}`);

  await interruptible(async (signal) => {
    try {
      await new Installation(wanted, options, progress, signal).run();
    } catch (error) {
      if (!signal.aborted) throw explained(error, progress);
      progress.say('Interrupted. Run the same command again to resume.');
      throw new UserError('toolchain', 'the install was interrupted');
    }
  });
  progress.say(`[${progress.elapsed()}] ${what} is in ${binFolder()}`);
}

/** A part can be installed and yet have been interrupted while its build tree was removed. */
function isFinished(part: PartName): boolean {
  return isInstalled(part) && !existsSync(buildFolder(part));
}

function explained(error: unknown, progress: Progress): unknown {
  if (error instanceof CommandFailed) {
    for (const line of error.lastLines()) progress.say(`  | ${line}`);
    const message = `${error.step} failed (${error.message}); the whole log is ${error.log}`;
    return new UserError('toolchain', message);
  }
  // A full disk or a read-only cache is the user's to fix, and needs no stack trace.
  if (!(error instanceof Error && 'syscall' in error)) return error;
  return new UserError('toolchain', `cannot install into ${cacheFolder()}: ${error.message}`);
}

/** GNU makefiles paste paths unquoted into rules, shell commands and sed scripts. */
function checkBuildable(folder: string): void {
  const [character] = /[^\p{L}\p{M}\p{N}/._+@~-]/u.exec(folder) ?? [];
  if (character === undefined) return;
  throw new UserError(
    'toolchain',
    `the GNU tools cannot be built in ${JSON.stringify(folder)}, because the path contains ` +
      `${character === ' ' ? 'a space' : JSON.stringify(character)}; ` +
      'set DM643X_CACHE to another folder',
  );
}

class Installation {
  private totalSteps = 0;

  constructor(
    private readonly wanted: PartName[],
    private readonly options: InstallOptions,
    private readonly progress: Progress,
    private readonly signal: AbortSignal,
  ) {}

  async run(): Promise<void> {
    checkBuildable(cacheFolder());
    mkdirSync(dirname(logFile('gdb')), { recursive: true });
    checkBuildable(realpathSync(cacheFolder()));

    const unlock = await this.acquireLock();
    if (!unlock) return;
    try {
      for (const part of this.wanted.filter(isInstalled)) await remove(buildFolder(part));
      await this.installParts(this.wanted.filter((part) => !isInstalled(part)));
    } finally {
      unlock();
    }
  }

  /** Resolves to the lock's release, or to nothing if another install did the work meanwhile. */
  private async acquireLock(): Promise<(() => void) | undefined> {
    let announced: string | undefined;
    while (!this.wanted.every(isFinished)) {
      const holder = lockHolder();
      const unlock = holder ? undefined : tryLock();
      if (unlock) return unlock;
      if (holder && holder !== announced) {
        this.progress.say(`Waiting for another install (${holder}) in ${cacheFolder()}`);
        announced = holder;
      }
      await sleep(LOCK_POLL_MS, undefined, { signal: this.signal });
    }
    return undefined;
  }

  private async installParts(parts: PartName[]): Promise<void> {
    await checkPrerequisites(parts.flatMap((part) => this.needs(part)));
    this.totalSteps = parts.reduce((sum, part) => sum + 1 + stepCount(part), 0);

    // All sources come first, so that a network failure does not come half an hour in.
    for (const [index, part] of parts.entries()) {
      await this.step(index, part, 'get the sources', () => this.fetch(part));
    }
    let first = parts.length;
    for (const part of parts) {
      await this.build(part, first);
      first += stepCount(part);
    }
  }

  /** The tarball to build from, if there is one that needs no download. */
  private localTarball(part: PartName): string | undefined {
    const { sources } = this.options;
    return sources === undefined ? cachedTarball(part) : userTarball(sources, part);
  }

  private needs(part: PartName): Need[] {
    const tarball = this.localTarball(part);
    if (!tarball) checkApt();
    return [...PARTS[part].needs, 'tar', tarball ? decompressor(tarball) : 'xz'];
  }

  private async fetch(part: PartName): Promise<void> {
    const tarball = this.localTarball(part);
    if (tarball) await keepTarball(part, tarball);
    else await fetchFromDebian(part, this.runner(part));
  }

  private async build(part: PartName, firstStep: number): Promise<void> {
    const tarball = cachedTarball(part);
    if (!tarball) throw new UserError('toolchain', `the ${part} tarball has left the cache`);
    await new Build(part, tarball, {
      runner: this.runner(part),
      progress: this.progress,
      jobs: this.options.jobs ?? availableParallelism(),
      step: (index, title, work) => this.step(firstStep + index, part, title, work),
    }).run();
  }

  private runner(part: PartName): Runner {
    return new Runner(logFile(part), this.signal);
  }

  private async step(
    index: number,
    part: PartName,
    title: string,
    work: () => Promise<void>,
  ): Promise<void> {
    this.signal.throwIfAborted();
    try {
      await this.progress.during(
        `step ${index + 1} of ${this.totalSteps}, ${part}: ${title}`,
        work,
      );
    } catch (error) {
      if (error instanceof CommandFailed) error.step = `${part}: ${title}`;
      throw error;
    }
  }
}
