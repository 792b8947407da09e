/** Expands `*` and `?` in a path, which the shells of Windows leave to the program. */
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { attempt } from './file-problems.js';

const hasWildcards = (path: string): boolean => /[*?]/.test(path);

function patternOf(name: string): RegExp {
  const source = name
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  // As in a shell, a hidden file matches only if its dot is spelt out.
  const visible = name.startsWith('.') ? '' : '(?!\\.)';
  return new RegExp(`^${visible}${source}$`, process.platform === 'linux' ? 'su' : 'isu');
}

function matching(path: string): string[] {
  if (existsSync(path)) return [path];
  const [above, name] = [dirname(path), basename(path)];
  if (!hasWildcards(path) || above === path) return [];
  const pattern = patternOf(name);
  return matching(above).flatMap((folder) =>
    attempt(() => readdirSync(folder), [])
      .filter((each) => pattern.test(each))
      .sort()
      .map((each) => join(folder, each)),
  );
}

/** The paths that match, in order. A path without wildcards stands for itself, found or not. */
export function expandWildcards(path: string): string[] {
  if (!hasWildcards(path)) return [path];
  const paths = matching(path);
  if (paths.length === 0) throw new UserError('usage', `no file matches ${printable(path)}`);
  return paths;
}
