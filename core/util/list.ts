/**
 * An empty array of the kind that V8 gives to arrays of objects. `[]` is of another kind, and `map`
 * and `filter` give several. Each new kind that optimised code meets sends it back to be compiled again.
 */
export function emptyList<T extends object>(): T[] {
  const list = [emptyList];
  list.pop();
  return list as unknown as T[];
}
