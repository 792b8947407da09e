/** The expansion fields of a header-based fetch packet's last word. */

export class Header {
  /** Stands for a fetch packet without a header: no field is set. */
  static readonly NONE = new Header(0);

  private constructor(readonly word: number) {}

  static of(lastWord: number): Header {
    return lastWord >>> 28 === 0xe ? new Header(lastWord >>> 0) : Header.NONE;
  }

  private bit(position: number): boolean {
    return ((this.word >>> position) & 1) === 1;
  }

  get present(): boolean {
    return this !== Header.NONE;
  }

  get PROT(): boolean {
    return this.bit(20);
  }

  get RS(): boolean {
    return this.bit(19);
  }

  get DSZ(): number {
    return (this.word >>> 16) & 7;
  }

  get BR(): boolean {
    return this.bit(15);
  }

  get SAT(): boolean {
    return this.bit(14);
  }

  /** Whether this address holds the header itself. */
  occupies(address: number): boolean {
    return this.present && (address & 31) >= 28;
  }

  isCompact(address: number): boolean {
    return !this.occupies(address) && this.bit(21 + ((address & 31) >> 2));
  }

  /** The p-bit of the compact instruction at this address. */
  joinsNext(address: number): boolean {
    return this.bit((address & 31) >> 1);
  }
}
