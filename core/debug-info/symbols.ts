/** A program's symbol table: from names to addresses, and from addresses to labels. */
import { UserError } from '../util/errors.js';
import { hex, printable } from '../util/text.js';

export interface ImageSymbol {
  name: string;
  /** A second name for look-ups. A symbol that really has that name takes precedence. */
  alias?: string;
  address: number;
  /** The first address past the symbol. */
  end: number;
  /** A function or object of known size, as opposed to a bare label. */
  sized: boolean;
  global: boolean;
}

export class SymbolTable {
  private readonly byName = new Map<string, number>();
  private readonly byAlias = new Map<string, number>();

  constructor(readonly symbols: readonly ImageSymbol[] = []) {
    for (const { name, address, global } of symbols) {
      if (global || !this.byName.has(name)) this.byName.set(name, address);
    }
    for (const { alias, address, global } of symbols) {
      if (alias && (global || !this.byAlias.has(alias))) this.byAlias.set(alias, address);
    }
  }

  address(name: string): number | undefined {
    return this.byName.get(name) ?? this.byAlias.get(name);
  }

  /** Reads an address as a user writes it: a number, or a symbol with an optional offset. */
  resolve(text: string): number {
    const [, name = text, offset = '0'] = /^(.+)\+(0x[0-9a-f]+|\d+)$/i.exec(text) ?? [];
    const base = /^(0x[0-9a-f]+|\d+)$/i.test(name) ? Number(name) : this.address(name);
    if (base === undefined)
      throw new UserError('unknown-name', `there is no symbol named ${printable(name)}`);
    const address = base + Number(offset);
    if (address > 0xffffffff)
      throw new UserError('bad-address', `${printable(text)} is beyond 32 bits`);
    return address;
  }

  /** An address as `name+0x10`. A function or object is preferred to a label inside it. */
  describe(address: number): string | undefined {
    const rank = (symbol: ImageSymbol): number =>
      Number(symbol.sized) * 2 ** 34 + symbol.address * 2 + Number(symbol.global);
    let best: ImageSymbol | undefined;
    for (const symbol of this.symbols) {
      if (address >= symbol.address && address < symbol.end && (!best || rank(symbol) > rank(best)))
        best = symbol;
    }
    if (!best) return undefined;
    const offset = address - best.address;
    return printable(best.name) + (offset ? `+${hex(offset, 1)}` : '');
  }

  /** An address as `0x80000010 <name+0x10>`. */
  label(address: number): string {
    const symbol = this.describe(address);
    return symbol ? `${hex(address)} <${symbol}>` : hex(address);
  }
}
