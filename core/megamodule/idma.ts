/** The internal DMA controller, which moves data within the megamodule and to peripherals. */
import type { Master } from '../bus/region.js';
import { register, ro, rw } from '../bus/register-table.js';
import type { Cell, Chip, ChipEvents } from '../chip/chip.js';
import { BAD_DMA_ADDRESS } from '../chip/rules.js';
import type { Alarm } from '../time/clock.js';
import * as shape from '../util/shape.js';
import { hex } from '../util/text.js';
import { eventNumber } from './intc/events.js';
import type { MemoryControllers } from './memory/controllers.js';
import { mapBlock } from './registers.js';

const EMC_IDMAERR = eventNumber('EMC_IDMAERR');
const BLOCK_WORDS = 32;

/** Estimates, in CPU cycles. Channel 0's configuration bus is much slower than the memories. */
const START_CYCLES = 8;
const CYCLES_PER_WORD = [6, 0.5];

interface Transfer {
  /** The source address or, when filling, the pattern. */
  source: number;
  destination: number;
  words: number;
  /** Bit n skips word n of each block. */
  mask: number;
  fill: boolean;
  interrupt: boolean;
  user: boolean;
  /** The transfer names an address that the channel cannot reach, and will be abandoned. */
  bad: boolean;
}

const TRANSFERS = shape.list(
  shape.object<Transfer>({
    source: shape.word,
    destination: shape.word,
    words: shape.upTo(0x4000),
    mask: shape.word,
    fill: shape.flag,
    interrupt: shape.flag,
    user: shape.flag,
    bad: shape.flag,
  }),
  2,
);

const inPeripherals = (address: number, length: number): boolean =>
  address >= 0x01c0_0000 && address + length <= 0x0200_0000;

/** A channel holds one active transfer and one pending. The data moves as a transfer ends. */
class Channel {
  private readonly queue: Cell<Transfer[]>;
  private readonly done: Alarm;
  private readonly event: number;

  constructor(
    private readonly chip: Chip,
    private readonly controllers: MemoryControllers,
    private readonly number: number,
  ) {
    const { DSP } = chip.modules;
    this.event = eventNumber(`IDMAINT${number}`);
    this.queue = chip.cell<Transfer[]>(`IDMA${number} transfers`, TRANSFERS, () => [], DSP);
    this.done = chip.scheduler.alarm(`IDMA${number}`, DSP.clock, () => this.finish());
    DSP.onReset(() => {
      this.done.cancel();
      this.announce();
    });
  }

  /** The PEND and ACTV bits of IDMAn_STAT. */
  get status(): number {
    return (1 << this.queue.state.length) - 1;
  }

  submit(transfer: Transfer): void {
    // Silicon would stall the CPU until there is room.
    if (this.queue.state.length === 2) this.done.fire();
    if (this.queue.state.push(transfer) === 1) this.start(transfer);
  }

  private get name(): string {
    return `IDMA channel ${this.number}`;
  }

  private announce(transfer?: ChipEvents['dma']['transfer']): void {
    this.chip.emit('dma', { engine: `IDMA${this.number}`, transfer });
  }

  private start({ source, destination, words, bad }: Transfer): void {
    this.announce({ channel: this.name, source, destination, bytes: 4 * words });
    const cycles = START_CYCLES + Math.ceil(words * CYCLES_PER_WORD[this.number]);
    this.done.after(bad || words === 0 ? 0 : cycles);
  }

  private finish(): void {
    const [transfer, ...pending] = this.queue.state;
    this.queue.state = pending;
    if (pending.length > 0) this.start(pending[0]);
    else this.announce();
    if (transfer.bad) return this.chip.signal(EMC_IDMAERR);
    this.chip.bus.asChannel(this.name, () => this.move(transfer));
    if (transfer.interrupt) this.chip.signal(this.event);
  }

  private move({ source, destination, words, mask, fill, user }: Transfer): void {
    const { bus } = this.chip;
    this.controllers.dma.user = user;
    for (let i = 0; i < words; i++) {
      if (mask & (1 << (i % BLOCK_WORDS))) continue;
      bus.write(destination + 4 * i, 4, fill ? source : bus.read(source + 4 * i, 4, 'dma'), 'dma');
    }
    this.controllers.dma.user = false;
  }
}

/** Channel 0 moves blocks to and from peripheral registers; channel 1 copies and fills memory. */
export class Idma {
  readonly registers = {
    IDMA0_STAT: register(0x000, { PEND: ro(1), ACTV: ro(0) }, { peek: () => this.status(0) }),
    IDMA0_MASK: register(0x004, { M: rw(31, 0) }),
    IDMA0_SOURCE: register(0x008, { SOURCEADDR: rw(31, 5) }),
    IDMA0_DEST: register(0x00c, { DESTADDR: rw(31, 5) }),
    IDMA0_COUNT: register(
      0x010,
      { INT: rw(28), COUNT: rw(3, 0) },
      { written: ({ master }) => this.submitBlocks(master) },
    ),
    IDMA1_STAT: register(0x100, { PEND: ro(1), ACTV: ro(0) }, { peek: () => this.status(1) }),
    IDMA1_SOURCE: register(0x108, { SOURCEADDR: rw(31, 0) }),
    IDMA1_DEST: register(0x10c, { DESTADDR: rw(31, 2) }),
    IDMA1_COUNT: register(
      0x110,
      { PRI: rw(31, 29), INT: rw(28), FILL: rw(16), COUNT: rw(15, 0) },
      { written: ({ master }) => this.submitCopy(master) },
    ),
  };

  private readonly channels: Channel[];

  constructor(
    private readonly chip: Chip,
    private readonly controllers: MemoryControllers,
  ) {
    mapBlock(chip, { name: 'IDMA', start: 0x0182_0000, size: 0x200 }, this.registers);
    this.channels = [0, 1].map((number) => new Channel(chip, controllers, number));
  }

  private status(channel: number): number {
    return this.channels[channel].status;
  }

  private submitBlocks(master: Master): void {
    const { IDMA0_MASK, IDMA0_SOURCE, IDMA0_DEST, IDMA0_COUNT } = this.registers;
    const [source, destination, mask] = [IDMA0_SOURCE.value, IDMA0_DEST.value, IDMA0_MASK.value];
    const words = BLOCK_WORDS * (IDMA0_COUNT.get('COUNT') + 1);
    // Words that are masked off at the end need no memory behind them.
    const length = 4 * (words - Math.clz32(~mask));
    const local = [source, destination].map((end) => this.controllers.holds(end, length));
    const reachable = [source, destination].every(
      (end, i) => local[i] || inPeripherals(end, length),
    );
    const interrupt = IDMA0_COUNT.get('INT') === 1;
    const bad = !reachable || !local.includes(true);
    this.submit(0, master, { source, destination, words, mask, fill: false, interrupt, bad });
  }

  private submitCopy(master: Master): void {
    const { IDMA1_SOURCE, IDMA1_DEST, IDMA1_COUNT } = this.registers;
    const fill = IDMA1_COUNT.get('FILL') === 1;
    const source = fill ? IDMA1_SOURCE.value : (IDMA1_SOURCE.value & ~3) >>> 0;
    const destination = IDMA1_DEST.value;
    const words = IDMA1_COUNT.get('COUNT') >> 2;
    const ends = fill ? [destination] : [source, destination];
    const bad = words > 0 && !ends.every((end) => this.controllers.holds(end, 4 * words));
    const interrupt = IDMA1_COUNT.get('INT') === 1;
    this.submit(1, master, { source, destination, words, mask: 0, fill, interrupt, bad });
  }

  private submit(channel: number, master: Master, transfer: Omit<Transfer, 'user'>): void {
    const { cpu, findings } = this.chip;
    const { source, destination, words, fill, bad } = transfer;
    if (bad) {
      const reach =
        channel === 0
          ? 'one end must be in L1P, L1D or L2, and the other among the peripheral registers'
          : 'it reaches only L1P, L1D and L2, so use EDMA3 or the CPU for other memory';
      const message = `IDMA${channel} abandoned ${4 * words} bytes ${fill ? '' : `from ${hex(source)} `}to ${hex(destination)}: ${reach}`;
      findings.raise(BAD_DMA_ADDRESS, `IDMA${channel}`, message);
    }
    this.channels[channel].submit({ ...transfer, user: master === 'cpu' && cpu.control.userMode });
  }
}
