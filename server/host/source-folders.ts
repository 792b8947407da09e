/** Finds a program's source files in the folders that `--source-dir` names. */
import { opendirSync, readdirSync } from 'node:fs';
import { basename, dirname, join, posix, relative, resolve, sep } from 'node:path';
import { sourceFinder } from '../../core/debug-info/source-paths.js';
import type { Image } from '../../core/image/image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { problemOf } from './file-problems.js';

const MAX_ENTRIES = 1_000_000;

export function checkFolder(folder: string): void {
  try {
    opendirSync(folder).closeSync();
  } catch (error) {
    throw new UserError('usage', `cannot read ${printable(folder)}: ${problemOf(error)}`);
  }
}

/** Hidden folders, links to folders and folders that cannot be read are left out. */
export function filesBelow(root: string): string[] {
  const [files, folders] = [[] as string[], [resolve(root)]];
  for (const folder of folders) {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (entry.name.startsWith('.')) continue;
        (entry.isDirectory() ? folders : files).push(join(folder, entry.name));
      }
    } catch {
      if (folder === folders[0]) checkFolder(root);
    }
    if (files.length + folders.length > MAX_ENTRIES)
      throw new UserError('usage', `${printable(root)} holds too many files: name a folder in it`);
  }
  return files;
}

/**
 * Maps each source path that a program records to a local file. Older compilers record no folders,
 * so several files may match: the earliest of `folders` wins, and within it the file nearest to the
 * program.
 */
export function findSourcePaths(
  program: string,
  paths: string[],
  folders: string[],
): Map<string, string> {
  const distance = (file: string): number => relative(dirname(program), file).split(sep).length;
  const names = new Set(paths.map((path) => posix.basename(path).toLowerCase()));
  const nearestFirst = (folder: string): string[] =>
    filesBelow(folder)
      .filter((file) => names.has(basename(file).toLowerCase()))
      .map((file) => ({ file, steps: distance(file) }))
      .sort((a, b) => a.steps - b.steps)
      .map(({ file }) => file);
  const find = sourceFinder(folders.flatMap(nearestFirst));
  return new Map(
    paths.flatMap((recorded) => {
      const local = find(recorded);
      return local === undefined ? [] : [[recorded, local]];
    }),
  );
}

export const findSources = ({ name, debug }: Image, folders: string[]): Map<string, string> =>
  findSourcePaths(name, debug?.sourceFiles() ?? [], folders);
