/** The newest entries of one kind in a trace. They lie in arrays, since there are hundreds of thousands. */

/** What an entry is about. Without a `phase` it is a slice, and without a `track` it is on its ring's. */
export interface Subject {
  name: string;
  /** An instant, or a counter's value. */
  phase?: 'i' | 'C';
  track?: string;
  args?: object;
}

/** Times are in nanoseconds. */
export interface Entry {
  subject: Subject;
  start: number;
  /** Orders entries that start together, outermost first. */
  order: number;
}

const [START, END, ORDER, FIELDS] = [0, 1, 2, 3];

export class TraceRing {
  readonly subjects: Subject[] = [];
  private readonly numbers: Float64Array;
  private added = 0;
  private next = 0;

  constructor(
    readonly track: string,
    private readonly size: number,
  ) {
    this.numbers = new Float64Array(FIELDS * size);
  }

  add({ subject, start, order }: Entry, end = start): void {
    const { numbers, next } = this;
    this.subjects[next] = subject;
    numbers[FIELDS * next + START] = start;
    numbers[FIELDS * next + END] = end;
    numbers[FIELDS * next + ORDER] = order;
    this.next = next + 1 === this.size ? 0 : next + 1;
    this.added++;
  }

  get dropped(): number {
    return this.added - this.subjects.length;
  }

  startOf(index: number): number {
    return this.numbers[FIELDS * index + START];
  }

  endOf(index: number): number {
    return this.numbers[FIELDS * index + END];
  }

  orderOf(index: number): number {
    return this.numbers[FIELDS * index + ORDER];
  }
}
