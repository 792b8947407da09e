/** An EDMA3 event queue: a ring whose entries stay readable after they have left it. */
import { register, ro, times } from '../../bus/register-table.js';

const DEPTH = 16;

/** What triggered a channel, in the order of ETYPE. */
const TRIGGERS = ['ER', 'ESR', 'CER', 'QER'] as const;

export type Trigger = (typeof TRIGGERS)[number];

export class Queue {
  readonly status;
  readonly entries;

  constructor(number: number) {
    this.status = register(0x600 + 4 * number, {
      THRXCD: ro(24),
      WM: ro(20, 16),
      NUMVAL: ro(12, 8),
      STRTPTR: ro(3, 0),
    });
    const fields = { ETYPE: ro(7, 6), ENUM: ro(5, 0) };
    this.entries = times(DEPTH, (n) => register(0x400 + 0x40 * number + 4 * n, fields));
  }

  get length(): number {
    return this.status.get('NUMVAL');
  }

  get full(): boolean {
    return this.length === DEPTH;
  }

  push(trigger: Trigger, channel: number): void {
    const { status, length } = this;
    const entry = this.entries[(status.get('STRTPTR') + length) % DEPTH];
    entry.set('ETYPE', TRIGGERS.indexOf(trigger));
    entry.set('ENUM', channel);
    status.set('NUMVAL', length + 1);
    status.set('WM', Math.max(status.get('WM'), length + 1));
  }

  shift(): { trigger: Trigger; channel: number } {
    const { status } = this;
    const entry = this.entries[status.get('STRTPTR')];
    status.set('STRTPTR', status.get('STRTPTR') + 1);
    status.set('NUMVAL', this.length - 1);
    return { trigger: TRIGGERS[entry.get('ETYPE')], channel: entry.get('ENUM') };
  }
}
