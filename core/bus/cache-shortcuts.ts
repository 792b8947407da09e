/**
 * The tables by which translated code repeats an access to a cache line without calling the model of
 * the caches. The model fills them, and empties an entry whenever the next access would go another way.
 */

/** A shortcut covers a line of L1D, or of L1P for a fetch. The tables are direct-mapped. */
export const [DATA_LINE_BITS, CODE_LINE_BITS] = [6, 5];
export const SHORTCUTS = 2048;
export const NO_LINE = -1;

/**
 * The words of a shortcut for loads or stores. All but `line` are places in the arena. An access adds
 * 1 to `tally`, and to `uses`, which it then copies to `used`. A store also fills in `marks`,
 * `storers` and `dirty`.
 */
export const SHORTCUT = {
  line: 0,
  data: 1,
  tally: 2,
  uses: 3,
  used: 4,
  marks: 5,
  storers: 6,
  dirty: 7,
  size: 8,
} as const;

/**
 * The words of `fetching`: the line and the packet that were fetched last, and a tally of hits. A packet
 * is noted only if it lies in two lines, and is otherwise -1.
 */
export const FETCHING = { line: 0, packet: 1, hits: 2, size: 3 } as const;

/** What each byte of `marks` becomes. */
export const STORED_MARK = 1;

export interface CacheShortcuts {
  readonly read: Int32Array;
  readonly write: Int32Array;
  /** The lines that L1P holds, with no stale byte. */
  readonly code: Int32Array;
  readonly fetching: Int32Array;
  /** The address under which L1P holds code, or nothing if it never does. */
  codeAddressOf(address: number): number | undefined;
  /** Call before and after translated code runs. */
  begin(): void;
  end(): void;
  /** Call before an access that had no shortcut. `continues`: its instruction has just touched the byte before. */
  beforeAccess(address: number, continues: boolean): void;
  /** Call after it. `offset` is where in the arena its RAM lies. */
  add(kind: 'read' | 'write', address: number, offset: number): void;
}
