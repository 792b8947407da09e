/** An EDMA3 transfer controller, which carries out the requests of one queue in order. */
import { copyBlock, moveBlock } from '../../bus/dma-access.js';
import type { Direction } from '../../bus/region.js';
import {
  register,
  ro,
  rw,
  times,
  wo,
  type Behaviour,
  type Field,
} from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import type { Module } from '../../chip/module.js';
import { BAD_DMA_ADDRESS } from '../../chip/rules.js';
import { defineRule } from '../../findings/rule.js';
import { eventNumber } from '../../megamodule/intc/events.js';
import { GLOBAL_OFFSET } from '../../megamodule/memory/internal-memory.js';
import type { Alarm } from '../../time/clock.js';
import * as shape from '../../util/shape.js';
import { hex } from '../../util/text.js';
import { TRANSFER_REQUEST, type Completion, type End, type TransferRequest } from './param.js';
import { CC } from './port.js';
import { DMA_SET_UP } from './rules.js';

const DMA_LOCAL_ADDRESS = defineRule('dma-local-address', {
  summary: 'EDMA3 was given the local address of L1P, L1D or L2, which only the CPU can use.',
  unverified: true,
});

/** How many requests a controller holds at once. */
const DEPTH = 4;

/** Estimates, in ticks of SYSCLK2: the latency of both controllers, and a 64-bit bus. */
const START_TICKS = 16;
const BYTES_PER_TICK = 8;

/** Transfers of up to this many bytes are likely a peripheral's, and skip the RAM-to-RAM path. */
const SHORTEST_COPY = 8;

/** A long request moves in steps of about this size, so that it shows progress and can be stopped. */
const STEP = { bytes: 0x4000, arrays: 256 };

const FIFO_ALIGNMENT = 32;
const ADDRESS_ERROR = { read: 1, write: 9 };

/** Whether EDMA3 reaches an address. Below its registers lie only the megamodule's local ones. */
const reaches = (address: number): boolean => address >= CC;

const errorBits = (
  field: (bit: number) => Field,
): Record<'MMRAERR' | 'TRERR' | 'BUSERR', Field> => ({
  MMRAERR: field(3),
  TRERR: field(2),
  BUSERR: field(0),
});
const endOf = ({ read, write }: TransferRequest, kind: Direction): End =>
  kind === 'read' ? read : write;
const arraysInStep = ({ acnt, bcnt }: TransferRequest): number =>
  Math.min(bcnt, STEP.arrays, Math.ceil(STEP.bytes / acnt));

/** Holds an array between its read and its write. */
const buffer = new Uint8Array(0x1_0000);

/** Views of the buffer's first 0 to 8 bytes, the sizes that peripherals take. */
const SHORT_VIEWS = times(9, (size) => buffer.subarray(0, size));

const REQUESTS = shape.list(TRANSFER_REQUEST, DEPTH);

/** A request moves in steps, and the data of a step moves as the step ends. */
export class TransferController {
  readonly registers;
  readonly module: Module;
  private readonly requests: Cell<TransferRequest[]>;
  private readonly alarm: Alarm;
  private readonly event: number;
  private readonly name: string;

  constructor(
    private readonly chip: Chip,
    number: 0 | 1 | 2,
    /** A request has ended. Its completion comes with it unless that was reported early. */
    private readonly finished: (completion: Completion | undefined) => void,
  ) {
    const name = (this.name = `EDMA3TC${number}`);
    const module = (this.module = chip.modules[`EDMATC${number}`]);
    const active = (show: (request: TransferRequest) => number): Behaviour => ({
      peek: (): number => (this.pending.length > 0 ? show(this.pending[0]) : 0),
    });
    this.registers = {
      PID: register(0x000, { PID: ro(31, 0) }, { reset: 0x4000_3b00 }),
      TCCFG: register(
        0x004,
        { DREGDEPTH: ro(9, 8), BUSWIDTH: ro(5, 4), FIFOSIZE: ro(2, 0) },
        { reset: number === 1 ? 0x213 : 0x212 },
      ),
      TCSTAT: register(
        0x100,
        { DSTACTV: ro(6, 4), WSACTV: ro(2), SRCACTV: ro(1), PROGBUSY: ro(0) },
        active(() => (this.pending.length << 4) | 6 | Number(this.full)),
      ),
      ERRSTAT: register(0x120, errorBits(ro)),
      ERREN: register(0x124, errorBits(rw)),
      ERRCLR: register(0x128, errorBits(wo), { written: ({ value }) => this.clearErrors(value) }),
      ERRDET: register(0x12c, { TCCHEN: ro(17), TCINTEN: ro(16), TCC: ro(13, 8), STAT: ro(3, 0) }),
      ERRCMD: register(0x130, { EVAL: wo(0) }, { written: ({ value }) => this.evaluate(value) }),
      RDRATE: register(0x140, { RDRATE: rw(2, 0) }),
      SASRC: register(
        0x244,
        { SADDR: ro(31, 0) },
        active(({ read }) => read.address),
      ),
      SACNT: register(
        0x248,
        { BCNT: ro(31, 16), ACNT: ro(15, 0) },
        active(({ acnt, bcnt }) => (bcnt << 16) | acnt),
      ),
      SABIDX: register(
        0x250,
        { DSTBIDX: ro(31, 16), SRCBIDX: ro(15, 0) },
        active(({ read, write }) => (write.index << 16) | (read.index & 0xffff)),
      ),
      DFDST0: register(
        0x30c,
        { DADDR: ro(31, 0) },
        active(({ write }) => write.address),
      ),
    };
    const start = 0x01c1_0000 + 0x400 * number;
    chip.registers({ name, start, size: 0x400, module }, this.registers);
    this.event = eventNumber(`${name}_ERRINT`);
    this.requests = chip.cell<TransferRequest[]>(`${name} requests`, REQUESTS, () => [], module);
    this.alarm = chip.scheduler.alarm(name, module.clock, (tick) => this.step(tick));
    module.onReset(() => this.startNext(0));
  }

  /** The active request, and those behind it. */
  get pending(): readonly TransferRequest[] {
    return this.requests.state;
  }

  get full(): boolean {
    return this.pending.length === DEPTH;
  }

  /** Whether data is going to move, given time. */
  get busy(): boolean {
    return this.alarm.time !== undefined;
  }

  submit(request: TransferRequest): void {
    if (request.bcnt > 0) {
      this.check(request, 'read');
      this.check(request, 'write');
    }
    if (this.requests.state.push(request) === 1) this.startNext(this.module.clock.ticks);
  }

  private startNext(tick: number): void {
    const request: TransferRequest | undefined = this.pending[0];
    if (request) this.schedule(tick + START_TICKS);
    else this.alarm.cancel();
    const transfer = request && {
      channel: request.channel,
      source: request.read.address,
      destination: request.write.address,
      bytes: request.acnt * request.bcnt,
    };
    this.chip.emit('dma', { engine: this.name, transfer });
  }

  /** Checks one end of a request on submission, while the PC is still near the code at fault. */
  private check(request: TransferRequest, kind: Direction): void {
    const { channel } = request;
    const { address, index, fifo } = endOf(request, kind);
    const { findings } = this.chip;
    const field = kind === 'read' ? 'SRC' : 'DST';
    if (this.isLocal(address)) {
      const message = `${channel} has the local address ${hex(address)} as its ${field}, which only the CPU can use, so the data is lost: give it the global address, ${hex(address + GLOBAL_OFFSET)}`;
      findings.raise(DMA_LOCAL_ADDRESS, `${channel} ${field}`, message);
    }
    if (fifo !== undefined && (address | index) % FIFO_ALIGNMENT !== 0) {
      const message = `${channel} uses constant addressing for ${field}, but ${field} (${hex(address)}) and ${field}BIDX (${index}) are not both multiples of ${FIFO_ALIGNMENT}: to stay on one register, clear OPT.${field[0]}AM and use an index of 0`;
      findings.raise(DMA_SET_UP, `${channel} ${field}`, message);
      request.bcnt = 0;
      this.fail('TRERR');
    }
  }

  private isLocal(address: number): boolean {
    return !reaches(address) && this.chip.bus.map.global(address) !== address;
  }

  private schedule(from: number): void {
    const request = this.pending[0];
    this.alarm.at(from + arraysInStep(request) * Math.ceil(request.acnt / BYTES_PER_TICK));
  }

  private step(tick: number): void {
    const requests = this.requests.state;
    const request = requests[0];
    let array = SHORT_VIEWS.at(request.acnt);
    this.chip.bus.asChannel(request.channel, () => {
      for (let n = arraysInStep(request), moved; n > 0; n -= moved, request.bcnt -= moved) {
        moved = this.copy(request, n);
        if (moved > 0) continue;
        array ??= buffer.subarray(0, request.acnt);
        this.move(request, 'read', array);
        this.move(request, 'write', array);
        moved = 1;
      }
    });
    // The transfer may have written to the PSC, and so reset its own controller.
    if (requests !== this.requests.state) return;
    if (request.bcnt > 0) return this.schedule(tick);
    requests.shift();
    this.startNext(tick);
    this.finished(request.early ? undefined : request.completion);
  }

  /** The fast path, from RAM to RAM. Returns how many arrays it moved: all that adjoin, or none. */
  private copy({ read, write, acnt }: TransferRequest, most: number): number {
    const count = read.index === acnt && write.index === acnt ? most : 1;
    const plain =
      read.fifo === undefined && write.fifo === undefined && acnt * count > SHORTEST_COPY;
    if (!plain || !reaches(read.address) || !reaches(write.address)) return 0;
    if (!copyBlock(this.chip.bus, read.address, write.address, acnt * count)) return 0;
    read.address = (read.address + count * read.index) >>> 0;
    write.address = (write.address + count * write.index) >>> 0;
    return count;
  }

  private move(request: TransferRequest, kind: Direction, array: Uint8Array): void {
    const end = endOf(request, kind);
    const width = end.fifo ?? array.length;
    for (let at = 0; at < array.length; at += width) {
      const part = width === array.length ? array : array.subarray(at, at + width);
      const gap = moveBlock(this.chip.bus, kind, end.address, part, reaches);
      if (gap !== undefined) this.busError(request, kind, gap);
    }
    end.address = (end.address + end.index) >>> 0;
  }

  private busError({ channel, completion }: TransferRequest, kind: Direction, at: number): void {
    const { ERRSTAT, ERRDET } = this.registers;
    if (!this.isLocal(at)) {
      const message = `${channel} tried to ${kind} at ${hex(at)}, where it reaches no memory: check the addresses, counts and indexes of its PaRAM set`;
      this.chip.findings.raise(BAD_DMA_ADDRESS, `${channel} ${kind}`, message);
    }
    if (ERRSTAT.get('BUSERR')) return;
    ERRDET.set('STAT', ADDRESS_ERROR[kind]);
    ERRDET.set('TCC', completion.code);
    ERRDET.set('TCINTEN', completion.interrupt);
    ERRDET.set('TCCHEN', completion.chain);
    this.fail('BUSERR');
  }

  private get interrupting(): boolean {
    return (this.registers.ERRSTAT.value & this.registers.ERREN.value) !== 0;
  }

  private fail(error: 'BUSERR' | 'TRERR'): void {
    const before = this.interrupting;
    this.registers.ERRSTAT.set(error, 1);
    if (!before) this.evaluate(1);
  }

  private evaluate(command: number): void {
    if (command & 1 && this.interrupting) this.chip.signal(this.event);
  }

  private clearErrors(bits: number): void {
    const { ERRSTAT, ERRDET } = this.registers;
    ERRSTAT.value &= ~bits;
    if (!ERRSTAT.get('BUSERR')) ERRDET.value = 0;
  }
}
