/** The two halves of a UART, each with its FIFO, paced by the module's clock. */
import type { Cell, Chip } from '../../../chip/chip.js';
import type { Module } from '../../../chip/module.js';
import type { Alarm } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';

/** How many bytes may wait on the line for a UART to take them. */
export const MAX_QUEUED_INPUT = 2 ** 20;
const TIME_OUT_CHARACTERS = 4;

/** What the registers say about the line. */
export interface LineSettings {
  /** Ticks in a sixteenth of a bit. With 0 nothing moves. */
  readonly divisor: number;
  readonly characterTicks: number;
  /** The bits of a byte that a character carries. */
  readonly dataMask: number;
  /** How many bytes each half holds: 1 without the FIFOs. */
  readonly depth: number;
  /** Whether the receiver is running and connected to its pin. */
  readonly listening: boolean;
}

const SENDING = shape.object({
  fifo: shape.list(shape.byte, 16),
  shifting: shape.optional(shape.byte),
});

const RECEIVED = shape.object({
  fifo: shape.list(shape.byte, 16),
  last: shape.byte,
  overrun: shape.flag,
  timedOut: shape.flag,
});

export class Transmitter {
  private readonly cell: Cell<{ fifo: number[]; shifting: number | undefined }>;
  private readonly alarm: Alarm;

  constructor(
    chip: Chip,
    module: Module,
    private readonly line: LineSettings,
    private readonly on: { sent(byte: number): void; emptied(): void },
  ) {
    const name = `${module.name} transmitter`;
    this.cell = chip.cell<Transmitter['cell']['state']>(
      name,
      SENDING,
      () => ({ fifo: [], shifting: undefined }),
      module,
    );
    this.alarm = chip.scheduler.alarm(name, module.clock, (tick) => this.shift(tick));
    module.onReset(() => this.alarm.cancel());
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

  /** False if there is no room. */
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

  /** Sends all that it holds at once. */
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

interface Received {
  fifo: number[];
  /** What RBR gives once the FIFO is empty. */
  last: number;
  overrun: boolean;
  timedOut: boolean;
}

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
    this.queue = chip.lastingCell<Uint8Array>(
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
