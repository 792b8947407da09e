/** Estimates who has the CPU, by sampling the stack pointer. It takes none of the program's cycles. */
import { B15 } from '../../cpu/abi.js';
import type { Range } from '../../util/ranges.js';
import type { Sampler } from '../runner.js';
import type { Target } from '../target.js';

const MEAN_INTERVAL = 2 ** 17;
/** About a second at 594 MHz. */
const WINDOW = 4096;

export class LoadMeter implements Sampler {
  private samples: { cycle: number; sp: number }[] = [];
  private next = 0;
  private random = 1;

  constructor(private readonly target: Target) {
    this.schedule();
    target.on('input', ({ input }) => input.kind === 'load' && this.forget());
    target.on('restore', () => this.forget());
  }

  private forget(): void {
    this.samples = [];
  }

  /** The intervals vary, so that no periodic interrupt can keep in step with them. */
  private schedule(): void {
    this.random = (Math.imul(this.random, 1664525) + 1013904223) >>> 0;
    this.next = this.target.cycles + 1 + Math.floor((this.random / 2 ** 31) * MEAN_INTERVAL);
  }

  get due(): number {
    const { cycles } = this.target;
    // The device has travelled in time.
    if (this.next <= cycles || this.next > cycles + 2 * MEAN_INTERVAL) this.schedule();
    return this.next;
  }

  poll(): void {
    const { cycles: cycle, registers } = this.target.machine.cpu;
    const { samples } = this;
    if (cycle < this.next) return;
    while ((samples.at(-1)?.cycle ?? -1) >= cycle) samples.pop();
    if (samples.push({ cycle, sp: registers[B15] >>> 0 }) > 2 * WINDOW) samples.splice(0, WINDOW);
    this.schedule();
  }

  /** The latest samples: how many there are, and which share of them was on a stack. */
  read(): { count: number; shareOf(stack: Range): number | undefined } {
    const { cycles } = this.target;
    const latest = this.samples.filter(({ cycle }) => cycle <= cycles).slice(-WINDOW);
    const count = latest.length;
    return {
      count,
      shareOf: ({ start, end }) =>
        count === 0 ? undefined : latest.filter(({ sp }) => sp >= start && sp < end).length / count,
    };
  }
}
