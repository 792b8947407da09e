/** An EDMA3 event queue: a ring whose entries stay readable after they have left it. */
import { extract, insert, register, ro, times } from '../../bus/register-table.js';

const DEPTH = 16;

/** What triggered a channel, as ETYPE numbers it. */
export const TRIGGER = { ER: 0, ESR: 1, CER: 2, QER: 3 } as const;

export type Trigger = (typeof TRIGGER)[keyof typeof TRIGGER];

/** Every transfer goes through these fields, so they are not looked up by name. */
const [WM, NUMVAL, STRTPTR] = [ro(20, 16), ro(12, 8), ro(3, 0)];
const [ETYPE, ENUM] = [ro(7, 6), ro(5, 0)];

export class Queue {
  readonly status;
  readonly entries;

  constructor(number: number) {
    this.status = register(0x600 + 4 * number, { THRXCD: ro(24), WM, NUMVAL, STRTPTR });
    this.entries = times(DEPTH, (n) => register(0x400 + 0x40 * number + 4 * n, { ETYPE, ENUM }));
  }

  get length(): number {
    return extract(this.status.value, NUMVAL);
  }

  get full(): boolean {
    return this.length === DEPTH;
  }

  push(trigger: Trigger, channel: number): void {
    const { status, length } = this;
    const { value } = status;
    const entry = this.entries[(extract(value, STRTPTR) + length) % DEPTH];
    entry.value = insert(insert(0, ETYPE, trigger), ENUM, channel);
    const most = Math.max(extract(value, WM), length + 1);
    status.value = insert(insert(value, NUMVAL, length + 1), WM, most);
  }

  shift(): { trigger: Trigger; channel: number } {
    const { status, length } = this;
    const first = extract(status.value, STRTPTR);
    const { value } = this.entries[first];
    status.value = insert(insert(status.value, STRTPTR, first + 1), NUMVAL, length - 1);
    return { trigger: extract(value, ETYPE) as Trigger, channel: extract(value, ENUM) };
  }
}
