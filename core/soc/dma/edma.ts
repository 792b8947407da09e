/** The EDMA3 channel controller, which turns triggers into transfer requests. */
import {
  register,
  ro,
  rw,
  times,
  wo,
  type Field,
  type RegisterTable,
} from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { UNCLOCKED_MODULE } from '../../chip/rules.js';
import { defineRule } from '../../findings/rule.js';
import { eventNumber } from '../../megamodule/intc/events.js';
import * as shape from '../../util/shape.js';
import {
  channelRegisters,
  DMA_CHANNELS,
  QDMA_CHANNELS,
  type ChannelFlags,
  type Flags,
} from './channel-registers.js';
import { Param, type Completion } from './param.js';
import { CC } from './port.js';
import { Queue, TRIGGER, type Trigger } from './queue.js';
import { DMA_SET_UP } from './rules.js';
import { TransferController } from './transfer-controller.js';

const DMA_NULL_SET = defineRule('dma-null-set', {
  summary: 'An EDMA3 channel was triggered while its PaRAM set was null, and is now blocked.',
  unverified: true,
});

const DMA_MISSED_EVENT = defineRule('dma-missed-event', {
  summary: 'An EDMA3 channel was triggered again before its last trigger had been taken.',
  unverified: true,
});

/** The global completion event, then the events of the shadow regions that have one. */
const COMPLETION_EVENTS = ['GINT', 'INT0', 'INT1'].map((name) => eventNumber(`EDMA3CC_${name}`));

const ERRINT = eventNumber('EDMA3CC_ERRINT');
const QUEUES = [0, 1, 2] as const;
/** By `TRIGGER`. */
const TRIGGER_WORDS = ['its event', 'a write to ESR', 'chaining', 'its trigger word'];

const numbered = (
  count: number,
  name: string,
  field: (n: number) => Field,
): Record<string, Field> =>
  Object.fromEntries(times(count, (n) => [`${name}${n}`, field(n)] as const).reverse());
const QUEUE_NUMBERS = numbered(8, 'E', (n) => rw(4 * n + 2, 4 * n));

const NAMES = ['EDMA3', 'QDMA'].map((kind) => times(DMA_CHANNELS, (n) => `${kind} channel ${n}`));
const nameOf = (trigger: Trigger, channel: number): string =>
  NAMES[Number(trigger === TRIGGER.QER)][channel];

/**
 * A trigger becomes a request at once if the transfer controller has room, since on silicon that is
 * quicker than the CPU's next write to the PaRAM.
 */
export class Edma {
  readonly registers = {
    PID: register(0x000, { PID: ro(31, 0) }, { reset: 0x4001_5300 }),
    CCCFG: register(
      0x004,
      {
        MP_EXIST: ro(25),
        CHMAP_EXIST: ro(24),
        NUM_REGN: ro(21, 20),
        NUM_EVQUE: ro(18, 16),
        NUM_PAENTRY: ro(14, 12),
        NUM_INTCH: ro(10, 8),
        NUM_QDMACH: ro(6, 4),
        NUM_DMACH: ro(2, 0),
      },
      { reset: 0x0022_3445 },
    ),
    QCHMAP: times(QDMA_CHANNELS, (n) =>
      register(0x200 + 4 * n, { PAENTRY: rw(13, 5), TRWORD: rw(4, 2) }),
    ),
    DMAQNUM: times(DMA_CHANNELS / 8, (n) => register(0x240 + 4 * n, QUEUE_NUMBERS)),
    QDMAQNUM: register(0x260, QUEUE_NUMBERS),
    QUEPRI: register(
      0x284,
      numbered(3, 'PRIQ', (n) => rw(4 * n + 2, 4 * n)),
    ),
    CCERR: register(0x318, { TCCERR: ro(16), QTHRXCD: ro(2, 0) }),
    CCERRCLR: register(
      0x31c,
      { TCCERR: wo(16), QTHRXCD: wo(2, 0) },
      { written: ({ value }) => this.clearErrors(value) },
    ),
    EEVAL: register(
      0x320,
      { EVAL: wo(0) },
      { written: ({ value }): void => void (value & 1 && this.failed && this.chip.signal(ERRINT)) },
    ),
    QWMTHRA: register(
      0x620,
      numbered(3, 'Q', (n) => rw(8 * n + 4, 8 * n)),
      { reset: 0x0010_1010 },
    ),
    CCSTAT: register(
      0x640,
      { QUEACTV: ro(18, 16), COMPACTV: ro(13, 8), ACTV: ro(4) },
      { peek: (): number => this.status },
    ),
  };

  private readonly flags: ChannelFlags;
  /** By `TRIGGER`. */
  private readonly triggered: Flags[];
  private readonly param: Param;
  private readonly queues = QUEUES.map((number) => new Queue(number));
  private readonly controllers: TransferController[];
  /** The level of each line to the INTC, by event. The INTC sees its rising edge. */
  private readonly lines: Cell<Record<number, boolean>>;

  constructor(private readonly chip: Chip) {
    const module = chip.modules.EDMACC;
    this.param = new Param(chip, (set, word) => this.paramWritten(set, word));
    const { table, flags } = channelRegisters(chip, {
      changed: () => this.update(),
      manual: (channel) => this.latch(TRIGGER.ESR, channel),
      evaluate: (region) => this.evaluate(region === undefined ? 0 : region + 1),
    });
    this.flags = flags;
    this.triggered = [flags.ER, flags.ESR, flags.CER, flags.QER];
    const all: RegisterTable = { ...this.registers, ...table };
    all.QSTAT = this.queues.map(({ status }) => status);
    this.queues.forEach(({ entries }, n) => (all[`Q${n}E`] = entries));
    chip.registers({ name: 'EDMA3CC', start: CC, size: 0x1_0000, module }, all);
    this.lines = chip.cell('EDMA3CC lines', shape.byNumber(128, shape.flag), () => ({}), module);
    this.controllers = QUEUES.map(
      (number) =>
        new TransferController(chip, number, (completion) => {
          if (completion && !module.inReset) this.complete(completion);
          this.update();
        }),
    );
    chip.on('dmaRequest', (channel) => {
      if (!module.enabled) return;
      if (!flags.EER.has(channel)) return flags.ER.put(channel, true);
      this.latch(TRIGGER.ER, channel);
      this.update();
    });
    // Requests may have been waiting for a clock.
    chip.on('psc', ({ name }) => name.startsWith('EDMA') && this.update());
    chip.addActivity(() => this.controllers.some(({ busy }) => busy));
  }

  private get status(): number {
    const waiting = this.queues.reduce((bits, { length }, n) => bits | (length ? 1 << n : 0), 0);
    const requests = this.controllers.flatMap(({ pending }) => pending);
    const awaited = requests.filter(
      ({ early, completion }) => !early && (completion.interrupt || completion.chain),
    );
    return (waiting << 16) | (awaited.length << 8) | (waiting || requests.length ? 1 << 4 : 0);
  }

  private paramWritten(set: number, word: number): void {
    const { QCHMAP } = this.registers;
    if (!this.flags.QEER.any) return;
    for (let channel = 0; channel < QDMA_CHANNELS; channel++) {
      if (QCHMAP[channel].value !== ((set << 5) | (word << 2))) continue;
      if (!this.flags.QEER.has(channel)) continue;
      this.latch(TRIGGER.QER, channel);
      this.update();
    }
  }

  private latch(trigger: Trigger, channel: number): void {
    const { flags } = this;
    if (this.triggered[trigger].has(channel)) {
      const name = nameOf(trigger, channel);
      const message = `${name} was triggered by ${TRIGGER_WORDS[trigger]} while the last such trigger still waited, so one is lost: wait for each transfer, give the channel a queue that is less busy, or clear a stale bit of ${trigger === TRIGGER.QER ? 'QSER' : 'SER'}`;
      this.chip.findings.raise(DMA_MISSED_EVENT, name, message);
      flags[trigger === TRIGGER.QER ? 'QEMR' : 'EMR'].put(channel, true);
    }
    this.triggered[trigger].put(channel, true);
  }

  /** Moves triggers into the queues and on to the transfer controllers, as far as there is room. */
  private update(): void {
    if (!this.chip.modules.EDMACC.enabled) return;
    for (let moved = true; moved;) {
      this.enqueueAll();
      moved = false;
      for (let number = 0; number < QUEUES.length; number++) if (this.dequeue(number)) moved = true;
    }
    for (let line = 0; line < COMPLETION_EVENTS.length; line++)
      this.drive(COMPLETION_EVENTS[line], this.completed(line));
    this.drive(ERRINT, this.failed);
  }

  private enqueueAll(): void {
    const { ER, EER, CER, ESR, SER, QER, QSER } = this.flags;
    for (let half = 0; half < 2; half++) {
      const events = ER.bits(half) & EER.bits(half);
      const chained = CER.bits(half);
      for (
        let ready = (events | chained | ESR.bits(half)) & ~SER.bits(half);
        ready !== 0;
        ready &= ready - 1
      ) {
        const bit = ready & -ready;
        // Of one channel's triggers, the most urgent comes first.
        this.enqueue(
          events & bit ? TRIGGER.ER : chained & bit ? TRIGGER.CER : TRIGGER.ESR,
          32 * half + 31 - Math.clz32(bit),
        );
      }
    }
    for (let channel = 0; QER.any && channel < QDMA_CHANNELS; channel++)
      if (QER.has(channel) && !QSER.has(channel)) this.enqueue(TRIGGER.QER, channel);
  }

  private enqueue(trigger: Trigger, channel: number): void {
    const { DMAQNUM, QDMAQNUM, QWMTHRA, CCERR } = this.registers;
    const qdma = trigger === TRIGGER.QER;
    const number = ((qdma ? QDMAQNUM : DMAQNUM[channel >> 3]).value >> (4 * (channel & 7))) & 7;
    const queue = this.queues.at(number);
    if (!queue) {
      const name = nameOf(trigger, channel);
      const message = `${name} is given to queue ${number}, which does not exist, so it never runs: choose 0, 1 or 2 in ${qdma ? 'QDMAQNUM' : `DMAQNUM${channel >> 3}`}`;
      return this.chip.findings.raise(DMA_SET_UP, `${name} queue`, message);
    }
    if (queue.full) return;
    queue.push(trigger, channel);
    this.triggered[trigger].put(channel, false);
    (qdma ? this.flags.QSER : this.flags.SER).put(channel, true);
    if (queue.length > ((QWMTHRA.value >> (8 * number)) & 0x1f)) {
      queue.status.set('THRXCD', 1);
      CCERR.value |= 1 << number;
    }
  }

  /** Passes a queue's first entry to its transfer controller. Returns whether an entry left. */
  private dequeue(number: number): boolean {
    const { flags, chip } = this;
    const queue = this.queues[number];
    const controller = this.controllers[number];
    if (queue.length === 0 || controller.full) return false;
    if (!controller.module.enabled) {
      const { name, lpsc } = controller.module;
      const message = `a transfer waits in EDMA3 queue ${number} while ${name} is off: first enable LPSC ${lpsc} through the PSC`;
      chip.findings.raise(UNCLOCKED_MODULE, name, message);
      return false;
    }
    const { trigger, channel } = queue.shift();
    const qdma = trigger === TRIGGER.QER;
    const name = nameOf(trigger, channel);
    const set = qdma ? this.registers.QCHMAP[channel].get('PAENTRY') : channel;
    if (this.param.isNull(set)) {
      const message = `${name} was triggered by ${TRIGGER_WORDS[trigger]} while PaRAM set ${set} was null (never written, or used up with no link), and is blocked until ${qdma ? 'QSECR' : 'SECR'} clears it: write the set before each transfer, link it to a copy, or disable the channel after its last`;
      chip.findings.raise(DMA_NULL_SET, name, message);
      flags[qdma ? 'QEMR' : 'EMR'].put(channel, true);
      return true;
    }
    (qdma ? flags.QSER : flags.SER).put(channel, false);
    const { request, linked } = this.param.take(set, name);
    controller.submit(request);
    if (request.early) this.complete(request.completion);
    // Linking writes the whole set, and with it the trigger word.
    if (linked && qdma && flags.QEER.has(channel)) this.latch(TRIGGER.QER, channel);
    return true;
  }

  private complete({ code, interrupt, chain }: Completion): void {
    if (interrupt) this.flags.IPR.put(code, true);
    if (chain) this.latch(TRIGGER.CER, code);
  }

  /** A completion interrupt's level: line 0 is the global one, and line n + 1 is region n's. */
  private completed(line: number): boolean {
    const { IPR, IER, DRAE } = this.flags;
    const low = IPR.bits(0) & IER.bits(0);
    const high = IPR.bits(1) & IER.bits(1);
    if (line === 0) return (low | high) !== 0;
    return ((low & DRAE[line - 1].bits(0)) | (high & DRAE[line - 1].bits(1))) !== 0;
  }

  private get failed(): boolean {
    return this.flags.EMR.any || this.flags.QEMR.any || this.registers.CCERR.value !== 0;
  }

  private drive(event: number, level: boolean): void {
    const { state } = this.lines;
    const rises = level && !state[event];
    if (level !== state[event]) state[event] = level;
    if (rises) this.chip.signal(event);
  }

  private evaluate(line: number): void {
    if (line in COMPLETION_EVENTS && this.completed(line))
      this.chip.signal(COMPLETION_EVENTS[line]);
  }

  private clearErrors(bits: number): void {
    this.registers.CCERR.value &= ~bits;
    this.queues.forEach(({ status }, number) => {
      if (!(bits & (1 << number))) return;
      status.set('THRXCD', 0);
      status.set('WM', 0);
    });
    this.update();
  }
}
