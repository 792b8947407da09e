/** Maps the source paths that a program records to the files on the editor's machine, and back. */
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, posix, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { sourceFinder } from '../../core/debug-info/source-paths.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import type { Result } from '../../protocol/api/methods.js';
import { findSourcePaths } from '../host/source-folders.js';

type Files = Result<'source.files'>['files'];

/** One spelling for each file: editors differ in links, and on Windows in letter case. */
function identityOf(path: string): string {
  const real = existsSync(path) ? realpathSync.native(path) : resolve(path);
  return process.platform === 'linux' ? real : real.toLowerCase();
}

/** Code Composer Studio builds in a folder of the project, such as `Debug`. */
const projectOf = (folder: string): string =>
  /^(debug|release|build|bin|out)$/i.test(basename(folder)) ? dirname(folder) : folder;

const foldersAbove = (folder: string): string[] =>
  dirname(folder) === folder ? [folder] : [folder, ...foldersAbove(dirname(folder))];

export class SourceMap {
  private readonly local = new Map<string, string>();

  /** `folders` are searched first. Then a path counts as it is, from the program's folder or one above it, and last the program's project is searched. */
  constructor(
    private readonly files: Files = [],
    folders: string[] = [],
    program?: string,
  ) {
    const search = (where: string[]): void =>
      findSourcePaths(program ?? '', this.unmatched, where).forEach((path, file) =>
        this.local.set(file, path),
      );
    if (folders.length > 0) search(folders);
    const home = program === undefined ? undefined : dirname(resolve(program));
    const bases = foldersAbove(home ?? resolve());
    // A path on another machine is not followed, since even looking would log in there.
    for (const file of this.unmatched.filter((each) => !each.startsWith('//'))) {
      const paths = isAbsolute(file) ? [resolve(file)] : bases.map((base) => resolve(base, file));
      const path = paths.find((each) => existsSync(each));
      if (path) this.local.set(file, path);
    }
    if (home === undefined || folders.length > 0 || this.unmatched.length === 0) return;
    try {
      search([projectOf(home)]);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }

  private get unmatched(): string[] {
    return this.files.map(({ file }) => file).filter((file) => !this.local.has(file));
  }

  /** The recorded paths whose text the editor could not show. None, if it could show no file at all. */
  get unavailable(): string[] {
    const absent = this.files.filter(({ file, served }) => !served && !this.local.has(file));
    return absent.length < this.files.length ? absent.map(({ file }) => file) : [];
  }

  describe(file: string, asUri: boolean): DebugProtocol.Source {
    const [path, name] = [this.local.get(file), printable(posix.basename(file))];
    if (path !== undefined) return { name, path: asUri ? pathToFileURL(path).href : path };
    const index = this.files.findIndex((each) => each.file === file && each.served);
    if (index >= 0) return { name, path: file, sourceReference: index + 1 };
    return {
      name,
      path: file,
      presentationHint: 'deemphasize',
      origin: 'not found: see sourceDirs',
    };
  }

  /** The recorded paths of a file that the editor names. One that no search has found is matched by its end. */
  recorded({ path: given = '', sourceReference }: DebugProtocol.Source): string[] {
    if (sourceReference)
      return this.files.slice(sourceReference - 1, sourceReference).map(({ file }) => file);
    const path = given.startsWith('file:') ? fileURLToPath(given) : given;
    const [identity, name] = [identityOf(path), basename(path).toLowerCase()];
    const same = [...this.local]
      .filter(([, each]) => basename(each).toLowerCase() === name && identityOf(each) === identity)
      .map(([file]) => file);
    const files = same.length > 0 ? same : [sourceFinder(this.unmatched)(path) ?? []].flat();
    // Stops are shown under the editor's own spelling of the path.
    if (existsSync(path)) for (const file of files) this.local.set(file, resolve(path));
    return files;
  }

  /** The file that a program's source of the same name has been matched with instead. */
  rivalOf(path: string): string | undefined {
    const name = basename(path).toLowerCase();
    return [...this.local.values()].find((each) => basename(each).toLowerCase() === name);
  }
}
