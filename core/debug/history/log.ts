/** A log of what entered the device from outside, with a cursor at the device's place in it. */

/** What an entry takes in memory, besides the bytes that it holds. */
const ENTRY_BYTES = 200;

export interface LogState<Entry> {
  /** The number of the first entry. Numbers stay as they are when older entries go. */
  first: number;
  entries: Entry[];
}

export class Log<Entry> {
  /** The number of the next entry. */
  cursor = 0;
  bytes = 0;
  private first = 0;
  private entries: Entry[] = [];

  constructor(private readonly bytesIn: (entry: Entry) => number) {}

  get next(): Entry | undefined {
    return this.entries.at(this.cursor - this.first);
  }

  add(entry: Entry): void {
    this.cut();
    this.entries.push(entry);
    this.cursor++;
    this.bytes += this.sizeOf([entry]);
  }

  /** Removes the entries from the cursor on. */
  cut(): void {
    this.bytes -= this.sizeOf(this.entries.splice(this.cursor - this.first));
  }

  dropBefore(number: number): void {
    this.bytes -= this.sizeOf(this.entries.splice(0, number - this.first));
    this.first = number;
  }

  /** The entries from number `first` up to the cursor. */
  save(first: number): LogState<Entry> {
    return { first, entries: this.entries.slice(first - this.first, this.cursor - this.first) };
  }

  restore({ first, entries }: LogState<Entry> = { first: 0, entries: [] }): void {
    this.first = first;
    this.entries = entries;
    this.cursor = first + entries.length;
    this.bytes = this.sizeOf(entries);
  }

  private sizeOf(entries: Entry[]): number {
    return entries.reduce((sum, entry) => sum + ENTRY_BYTES + this.bytesIn(entry), 0);
  }
}
