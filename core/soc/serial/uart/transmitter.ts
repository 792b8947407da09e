/** A UART's transmitter with its FIFO, paced by the module's clock. */
import type { Cell, Chip } from '../../../chip/chip.js';
import type { Module } from '../../../chip/module.js';
import type { Alarm } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';
import type { LineSettings } from './line-settings.js';

interface Sending {
  fifo: number[];
  /** The byte in the shift register. */
  shifting: number | undefined;
}

const SENDING = shape.object<Sending>({
  fifo: shape.list(shape.byte, 16),
  shifting: shape.optional(shape.byte),
});

export class Transmitter {
  private readonly cell: Cell<Sending>;
  private readonly alarm: Alarm;

  constructor(
    chip: Chip,
    module: Module,
    private readonly line: LineSettings,
    private readonly on: { sent(byte: number): void; emptied(): void },
  ) {
    const name = `${module.name} transmitter`;
    this.cell = chip.cell<Sending>(
      name,
      SENDING,
      () => ({ fifo: [], shifting: undefined }),
      module,
    );
    this.alarm = chip.alarm(name, module, (tick) => this.shift(tick));
  }

  /** How many bytes wait behind the shift register. */
  get held(): number {
    return this.cell.state.fifo.length;
  }

  get empty(): boolean {
    return this.held === 0 && this.cell.state.shifting === undefined;
  }

  /** Whether bytes are going to leave, given time. */
  get busy(): boolean {
    return this.alarm.time !== undefined;
  }

  get unsent(): number[] {
    const { fifo, shifting } = this.cell.state;
    const waiting = fifo.map((byte) => byte & this.line.dataMask);
    return shifting === undefined ? waiting : [shifting, ...waiting];
  }

  /** Queues a byte. Returns false if there is no room. */
  put(byte: number): boolean {
    if (this.held >= this.line.depth) return false;
    this.cell.state.fifo.push(byte);
    this.resume();
    return true;
  }

  /** The shift register is loaded on the next edge of the baud clock. */
  resume(): void {
    const { divisor } = this.line;
    if (!this.alarm.armed && this.held > 0 && divisor > 0) this.alarm.after(divisor);
  }

  clearFifo(): void {
    if (this.cell.state.fifo.splice(0).length > 0) this.on.emptied();
  }

  reset(): void {
    this.cell.state = { fifo: [], shifting: undefined };
    this.alarm.cancel();
  }

  /** Sends every waiting byte at once. */
  drain(): void {
    while (this.busy) this.alarm.fire();
  }

  private shift(tick: number): void {
    const { state } = this.cell;
    const sent = state.shifting;
    const next = this.line.divisor > 0 ? state.fifo.shift() : undefined;
    state.shifting = next === undefined ? undefined : next & this.line.dataMask;
    if (next !== undefined) this.alarm.at(tick + this.line.characterTicks);
    if (sent !== undefined) this.on.sent(sent);
    if (next !== undefined && this.held === 0) this.on.emptied();
  }
}
