/** Gives clients the source files that the loaded program names, from the `--source-dir` folders alone. */
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { programsOf } from '../../core/debug/source/source-breakpoints.js';
import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { LIMITS } from '../../protocol/api/limits.js';
import type { SourceFiles } from '../../protocol/api/session.js';
import { problemOf } from './file-problems.js';
import { findSourcePaths } from './source-folders.js';

/** What is neither UTF-8 nor marked as UTF-16 is taken for Windows' western code page. */
function decodeSource(bytes: Buffer): string {
  const utf16 = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  try {
    return new TextDecoder(utf16 ?? 'utf-8', { fatal: !utf16 }).decode(bytes);
  } catch {
    // Only a decoder that streams knows the codes in which this differs from Latin-1.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}

export class ServedSources implements SourceFiles {
  private found: { image: Target['image']; paths: Map<string, string> } | undefined;

  constructor(
    private readonly target: Target,
    private readonly folders: string[],
  ) {}

  private get paths(): Map<string, string> {
    const { target, folders } = this;
    const { image } = target;
    if (!this.found || this.found.image !== image) {
      const recorded = programsOf(target).flatMap((program) => program.files());
      // A search that fails is reported once, and not made again.
      this.found = { image, paths: new Map() };
      this.found = { image, paths: findSourcePaths(image?.name ?? '', recorded, folders) };
    }
    return this.found.paths;
  }

  has(file: string): boolean {
    return this.paths.has(file);
  }

  read(file: string): string {
    const refuse = (why: string, code: UserError['code'] = 'unknown-name'): UserError =>
      new UserError(code, `${printable(file)} cannot be shown: ${why}`);
    const path = this.paths.get(file);
    if (path === undefined) throw refuse('it is no source of the program under a --source-dir');
    try {
      const real = realpathSync(path);
      const isInside = this.folders.some((each) => real.startsWith(join(realpathSync(each), sep)));
      const stats = statSync(real);
      if (!isInside || !stats.isFile()) throw refuse('it is no plain file under a --source-dir');
      if (stats.size > LIMITS.sourceBytes)
        throw refuse(`it is larger than ${LIMITS.sourceBytes >> 20} MB`, 'limit');
      return decodeSource(readFileSync(real)).replace(/\r\n?/g, '\n');
    } catch (error) {
      throw error instanceof UserError ? error : refuse(problemOf(error));
    }
  }
}
