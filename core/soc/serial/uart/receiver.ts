/** A UART's receiver with its FIFO, paced by the module's clock. */
import type { Cell, Chip } from '../../../chip/chip.js';
import type { Module } from '../../../chip/module.js';
import type { Alarm } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';
import type { LineSettings } from './line-settings.js';

/** How many bytes may wait on the line for a UART to take them. */
export const MAX_QUEUED_INPUT = 2 ** 20;

const TIME_OUT_CHARACTERS = 4;

interface Received {
  fifo: number[];
  /** What RBR gives once the FIFO is empty. */
  last: number;
  overrun: boolean;
  timedOut: boolean;
}

const RECEIVED = shape.object<Received>({
  fifo: shape.list(shape.byte, 16),
  last: shape.byte,
  overrun: shape.flag,
  timedOut: shape.flag,
});

/** The far end holds off while the receiver is off or full, so nothing from outside is lost. */
export class Receiver {
  private readonly cell: Cell<Received>;
  private readonly queue: Cell<Uint8Array>;
  private readonly arrival: Alarm;
  private readonly timeOut: Alarm;

  constructor(
    chip: Chip,
    module: Module,
    private readonly line: LineSettings,
    private readonly changed: () => void,
  ) {
    const name = `${module.name} receiver`;
    const initial = (): Received => ({ fifo: [], last: 0, overrun: false, timedOut: false });
    this.cell = chip.cell(name, RECEIVED, initial, module);
    this.queue = chip.persistentCell<Uint8Array>(
      `${name} queue`,
      shape.bytes(MAX_QUEUED_INPUT),
      new Uint8Array(),
    );
    this.arrival = chip.scheduler.alarm(name, module.clock, (tick) => this.arrive(tick));
    this.timeOut = chip.scheduler.alarm(`${name} time-out`, module.clock, () => {
      this.state.timedOut = true;
      changed();
    });
    module.onReset(() => {
      this.arrival.cancel();
      this.timeOut.cancel();
    });
    chip.onReset((type) => {
      if (type === 'power-on') this.queue.state = new Uint8Array();
    });
  }

  get state(): Received {
    return this.cell.state;
  }

  /** How many bytes wait on the line. */
  get queued(): number {
    return this.queue.state.length;
  }

  enqueue(bytes: Uint8Array): void {
    const all = new Uint8Array(this.queued + bytes.length);
    all.set(this.queue.state);
    all.set(bytes, this.queued);
    this.queue.state = all;
    this.resume();
  }

  private get accepting(): boolean {
    return this.queued > 0 && this.line.listening && this.state.fifo.length < this.line.depth;
  }

  resume(from = this.arrival.clock.ticks): void {
    if (!this.arrival.armed && this.accepting) this.arrival.at(from + this.line.characterTicks);
  }

  private arrive(tick: number): void {
    if (!this.accepting) return;
    const [byte] = this.queue.state;
    this.queue.state = this.queue.state.subarray(1);
    this.put(byte & this.line.dataMask);
    this.resume(tick);
  }

  /** A whole character has come in. */
  put(byte: number): void {
    const { state } = this;
    const { depth } = this.line;
    if (state.fifo.length < depth) state.fifo.push(byte);
    else state.overrun = true;
    // A full FIFO keeps what it has, but a lone RBR is overwritten.
    if (depth === 1) state.fifo[0] = byte;
    this.restartTimeOut();
    this.changed();
  }

  take(): void {
    const { state } = this;
    state.last = state.fifo.shift() ?? state.last;
    this.madeRoom();
  }

  clearFifo(): void {
    this.state.fifo = [];
    this.madeRoom();
  }

  private madeRoom(): void {
    this.state.timedOut = false;
    this.restartTimeOut();
    this.resume();
    this.changed();
  }

  private restartTimeOut(): void {
    if (this.state.fifo.length === 0 || this.line.depth === 1) this.timeOut.cancel();
    else this.timeOut.after(TIME_OUT_CHARACTERS * this.line.characterTicks);
  }
}
