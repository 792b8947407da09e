/** Joins and matches the paths of source files, which may have been recorded on Windows. */

const isAbsolute = (path: string): boolean => /^([a-z]:)?[/\\]/i.test(path);

/** `name` as seen from `folder`, with forward slashes and no needless dots. */
export function joinPath(folder: string, name: string): string {
  const whole = folder === '' || isAbsolute(name) ? name : `${folder}/${name}`;
  const parts: string[] = [];
  for (const part of whole.split(/[/\\]+/)) {
    if (part === '..' && !/^(\.\.|[a-z]:|)$/i.test(parts.at(-1) ?? '')) parts.pop();
    else if (part !== '.') parts.push(part);
  }
  return parts.join('/');
}

const reversedParts = (path: string): string[] =>
  joinPath('', path).toLowerCase().split('/').reverse();

/**
 * Finds recorded paths among local files, whatever the letter case. The file that shares the most
 * folders at its end wins, and among equals the one listed first.
 */
export function sourceFinder(local: readonly string[]): (recorded: string) => string | undefined {
  const byName = new Map<string, { path: string; parts: string[] }[]>();
  for (const path of local) {
    const parts = reversedParts(path);
    const sameName = byName.get(parts[0]) ?? [];
    byName.set(parts[0], sameName);
    sameName.push({ path, parts });
  }
  return (recorded) => {
    const wanted = reversedParts(recorded);
    let [best, longest]: [string | undefined, number] = [undefined, 0];
    for (const { path, parts } of byName.get(wanted[0]) ?? []) {
      const differs = wanted.findIndex((part, i) => part !== parts[i]);
      const shared = differs < 0 ? wanted.length : differs;
      if (shared > longest) [best, longest] = [path, shared];
    }
    return best;
  };
}
