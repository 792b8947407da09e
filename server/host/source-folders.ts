/** Finds a program's source files in the folders that `--source-dir` names. */
import { readdirSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { sourceFinder } from '../../core/debug-info/source-paths.js';
import type { Image } from '../../core/image/image.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { problemOf } from './file-problems.js';

const MAX_ENTRIES = 1_000_000;

/** Hidden folders, links to folders and folders that cannot be read are left out. */
function filesBelow(root: string): string[] {
  const [files, folders] = [[] as string[], [resolve(root)]];
  for (const folder of folders) {
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (entry.name.startsWith('.')) continue;
        (entry.isDirectory() ? folders : files).push(join(folder, entry.name));
      }
    } catch (error) {
      if (folder === folders[0])
        throw new UserError('usage', `cannot read ${printable(root)}: ${problemOf(error)}`);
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
  const nearestFirst = (folder: string): string[] =>
    filesBelow(folder)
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
