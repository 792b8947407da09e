/** Puts a register table on the bus. */
import type { Access, Port, Probe } from './region.js';
import type { AnyRegister, RegisterTable } from './register-table.js';

/**
 * Two registers may share an offset if one is read and the other written. Offsets that hold no
 * register read as zero.
 */
export class RegisterBlock implements Port {
  readonly registers = new Map<string, AnyRegister>();
  private readonly readers = new Map<number, AnyRegister>();
  private readonly writers = new Map<number, AnyRegister>();

  constructor(
    /** The prefix of its registers' names. */
    readonly name: string,
    readonly start: number,
    table: RegisterTable,
    /** Returns false to make a read give zero and a write do nothing. */
    private readonly admit: (access: Access) => boolean,
    /** Whether `admit` lets the CPU read whole registers, with no side effect. */
    private readonly isOpen: () => boolean,
  ) {
    for (const [name, entry] of Object.entries(table)) {
      if ('offset' in entry) this.registers.set(name, entry);
      else entry.forEach((each, i) => this.registers.set(`${name}${i}`, each));
    }
    for (const each of this.registers.values()) {
      if (each.readable) this.readers.set(each.offset, each);
      if (each.writable) this.writers.set(each.offset, each);
    }
  }

  /** The register that an access reaches, as `BLOCK.NAME`, or else the block's own name. */
  nameAt(address: number, kind: Access['kind']): string {
    const reached = (kind === 'write' ? this.writers : this.readers).get(
      (address - this.start) & ~3,
    );
    for (const [name, each] of this.registers) if (each === reached) return `${this.name}.${name}`;
    return this.name;
  }

  peek(offset: number): number {
    return this.readers.get(offset)?.peek() ?? 0;
  }

  probe(offset: number): Probe | undefined {
    const register = offset % 4 === 0 ? this.readers.get(offset) : undefined;
    return (
      register && {
        readIsPure: () => this.isOpen() && register.readIsPure(),
        timed: register.timed,
        ramp: () => register.ramp(),
        peek: () => register.peek(),
        read: () => register.read('cpu'),
      }
    );
  }

  read(offset: number, access: Access): number {
    if (!this.admit(access)) return 0;
    const word = this.readers.get(offset & ~3)?.read(access.master) ?? 0;
    return (word & lanesOf(offset, access.size)) >>> (8 * (offset & 3));
  }

  write(offset: number, value: number, access: Access): void {
    if (!this.admit(access)) return;
    this.writers
      .get(offset & ~3)
      ?.write(value << (8 * (offset & 3)), lanesOf(offset, access.size), access.master);
  }

  /** Restores the stored values only: no hook runs. */
  reset(): void {
    for (const each of this.registers.values()) each.value = each.resetValue;
  }

  save(): Record<string, number> {
    return Object.fromEntries([...this.registers].map(([name, { value }]) => [name, value]));
  }

  restore(values: Record<string, number>): void {
    for (const [name, each] of this.registers) each.value = values[name] ?? each.resetValue;
  }
}

/** Ones in the bytes of a word that an access covers. */
export function lanesOf(offset: number, size: number): number {
  return size === 4 ? -1 : ((1 << (8 * size)) - 1) << (8 * (offset & 3));
}
