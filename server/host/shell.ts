/** Quotes the words of commands that are shown to the user or given to a shell. */

/** Quotes a word if it needs it. Windows' shells know only double quotes. */
export function quoted(word: string, platform = process.platform): string {
  if (platform === 'win32') return /^[\w.:\\/-]+$/.test(word) ? word : `"${word}"`;
  return /^[\w.:/-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
