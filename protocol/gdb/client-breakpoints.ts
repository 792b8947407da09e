/** The breakpoints that one GDB has set; inserting or removing one twice is the same as once. */
import type { Breakpoint, Breakpoints } from '../../core/debug/breakpoints.js';

/** The kind of breakpoint for each type digit of a `Z` packet. */
export const Z_KINDS: Breakpoint['kind'][] = ['execute', 'execute', 'write', 'read', 'access'];

export class ClientBreakpoints {
  private readonly ids = new Map<string, number>();
  /** Addresses that got a breakpoint since the last resume. */
  readonly newlyInserted = new Set<number>();

  constructor(private readonly breakpoints: Breakpoints) {}

  /** GDB changes a condition by setting its breakpoint again. */
  insert(type: number, address: number, length: number, condition?: () => boolean): void {
    const key = keyOf(type, address, length);
    const kind = Z_KINDS[type];
    const known = this.ids.get(key);
    const size = kind === 'execute' ? undefined : length;
    const id = known ?? this.breakpoints.add(kind, address, size, this);
    this.ids.set(key, id);
    this.breakpoints.setCondition(id, condition);
    if (kind === 'execute' && known === undefined) this.newlyInserted.add(address);
  }

  remove(type: number, address: number, length: number): void {
    const key = keyOf(type, address, length);
    this.breakpoints.remove(this.ids.get(key) ?? 0);
    this.ids.delete(key);
    if (this.typeAt(address) === undefined) this.newlyInserted.delete(address);
  }

  /** The `Z` type of the breakpoint at an address, if any: 0 for software, 1 for hardware. */
  typeAt(address: number): number | undefined {
    return [0, 1].find((type) => this.ids.has(keyOf(type, address, 0)));
  }

  owns(id: number): boolean {
    return [...this.ids.values()].includes(id);
  }

  clear(): void {
    for (const id of this.ids.values()) this.breakpoints.remove(id);
    this.ids.clear();
    this.newlyInserted.clear();
  }
}

function keyOf(type: number, address: number, length: number): string {
  return `${type},${address},${Z_KINDS[type] === 'execute' ? 0 : length}`;
}
