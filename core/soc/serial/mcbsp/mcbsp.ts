/** A multichannel buffered serial port, with `X` for its transmitter and `R` for its receiver. */
import type { Write } from '../../../bus/register-table.js';
import type { Cell, Chip } from '../../../chip/chip.js';
import type { Module } from '../../../chip/module.js';
import { SetUpCheck, type Problem } from '../../../chip/set-up-check.js';
import { eventNumber } from '../../../megamodule/intc/events.js';
import { STOPPED, type Clock } from '../../../time/clock.js';
import { dmaChannel } from '../../dma/events.js';
import { drive, sample } from '../synchronous/bit-line.js';
import { Framer } from '../synchronous/framer.js';
import {
  inverted,
  linkProblem,
  type SerialLink,
  type SerialPort,
  type Sync,
} from '../synchronous/link.js';
import { AUDIO_OVERRUN, AUDIO_PINS, AUDIO_UNDERRUN } from '../synchronous/rules.js';
import { ServiceCheck } from '../synchronous/service-check.js';
import {
  decodeWord,
  encodeWord,
  framingOf,
  isEnabled,
  mcbspRegisters,
  type McbspRegisters,
} from './registers.js';
import { type McbspState, STATE, initialState } from './state.js';

type Side = 'X' | 'R';

/** What INTM can ask an interrupt for. */
const INTM = { ready: 0, block: 1, sync: 2, syncError: 3 };

/** The values of XMCM. */
const XMCM = { all: 0, enabled: 1, masked: 2, symmetric: 3 };

const SIDES = ['X', 'R'] as const;
const SECTIONS = { X: 'transmitter', R: 'receiver' };

export class Mcbsp implements SerialPort {
  readonly registers: McbspRegisters;
  private readonly name: string;
  private readonly module: Module;
  private readonly cell: Cell<McbspState>;
  /** CLKG, the output of the sample rate generator. */
  private readonly generator: Clock;
  private readonly framers: Record<Side, Framer>;
  private readonly services: Record<Side, ServiceCheck>;
  private readonly events: Record<Side, { cpu: number; dma: number }>;
  private readonly check: SetUpCheck;

  constructor(
    private readonly chip: Chip,
    number: 0 | 1,
    private readonly link: SerialLink,
  ) {
    const name = (this.name = `McBSP${number}`);
    const module = (this.module = chip.modules[`MCBSP${number}`]);
    this.registers = mcbspRegisters({
      DRR: { read: () => this.wordRead() },
      DXR: { written: () => this.wordWritten() },
      SPCR: { written: (write) => this.controlWritten(write) },
      others: { written: () => link.changed() },
    });
    const start = 0x01d0_0000 + 0x800 * number;
    chip.registers({ name: module.name, start, size: 0x800, module }, this.registers);
    this.cell = chip.cell(name, STATE, initialState, module);
    this.generator = chip.scheduler.clock(`${name} CLKG`);
    this.framers = {
      R: new Framer(chip, `${name} receiver`, {
        begin: (word) => this.beginWord('R', word),
        end: (word, tick, bits) => this.receive(word, tick, bits),
        finished: (fit) => fit === 'early' && this.syncError('R'),
      }),
      X: new Framer(chip, `${name} transmitter`, {
        begin: (word, tick, bits) => this.send(word, tick, bits),
        end: (word) => this.sent(word),
        finished: (fit) => (fit === 'early' ? this.syncError('X') : this.startFrame()),
      }),
    };
    this.services = {
      X: new ServiceCheck(chip, `${name} transmitter`, [
        AUDIO_UNDERRUN,
        `${name} had no new word in DXR when its turn came, and sent the last one again: write a word each time that XRDY is set, or keep EDMA3 supplied with buffers`,
      ]),
      R: new ServiceCheck(chip, `${name} receiver`, [
        AUDIO_OVERRUN,
        `${name} lost a word, since DRR and the buffer behind it were still full: read a word each time that RRDY is set, or keep EDMA3 supplied with buffers`,
      ]),
    };
    const eventsOf = (side: Side): { cpu: number; dma: number } => ({
      cpu: eventNumber(`MB${side}INT${number}`),
      dma: dmaChannel(`${side}EVT${number}`),
    });
    this.events = { X: eventsOf('X'), R: eventsOf('R') };
    this.check = new SetUpCheck(chip, name, () => this.problem);
  }

  private get state(): McbspState {
    return this.cell.state;
  }

  // Clocks and syncs.

  private get internal(): boolean {
    const { SRGR, PCR } = this.registers;
    return SRGR.get('CLKSM') === 1 && PCR.get('SCLKME') === 0;
  }

  get drivenClock(): Clock | undefined {
    const { PCR } = this.registers;
    if (!this.internal || !(PCR.get('CLKXM') || PCR.get('CLKRM'))) return undefined;
    this.runGenerator();
    return this.generator;
  }

  get drivenSync(): Sync | undefined {
    const { PCR, SRGR } = this.registers;
    const side = PCR.get('FSXM') && SRGR.get('FSGM') ? 'X' : PCR.get('FSRM') ? 'R' : undefined;
    const sync = side && this.generatedSync;
    return sync && PCR.get(`FS${side}P`) ? inverted(sync) : sync;
  }

  /** FSG, the frame sync of the sample rate generator. */
  private get generatedSync(): Sync | undefined {
    const { SPCR, SRGR } = this.registers;
    if (!SPCR.get('FRST') || !this.generator.running) return undefined;
    const period = SRGR.get('FPER') + 1;
    return { origin: this.state.origin, period, high: Math.min(period, SRGR.get('FWID') + 1) };
  }

  private runGenerator(): void {
    const { SPCR, SRGR, PCR } = this.registers;
    // Nothing on the board drives CLKS.
    const source = this.internal
      ? this.module.clock
      : PCR.get('SCLKME')
        ? this.link.clock()
        : undefined;
    const divider = BigInt(SRGR.get('CLKGDV') + 1);
    if (!source || !SPCR.get('GRST') || !this.module.enabled) this.generator.setPeriod(STOPPED);
    else if (divider === 1n && !this.internal) this.generator.follow(source);
    else this.generator.setPeriod(source.period * divider);
  }

  /**
   * The side whose clock and sync a side uses. In loopback and SPI mode, both use the
   * transmitter's.
   */
  private timedBy(side: Side): Side {
    const { SPCR } = this.registers;
    return SPCR.get('DLB') || SPCR.get('CLKSTP') >= 2 ? 'X' : side;
  }

  /** Whether each word that reaches the shift register makes a sync. */
  private get syncsItself(): boolean {
    return this.registers.PCR.get('FSXM') === 1 && this.registers.SRGR.get('FSGM') === 0;
  }

  private clockOf(side: Side): Clock | undefined {
    return this.registers.PCR.get(`CLK${side}M`) ? this.generator : this.link.clock();
  }

  private syncOf(side: Side): Sync | undefined {
    const { PCR } = this.registers;
    if (PCR.get(`FS${side}M`)) return this.generatedSync;
    const sync = this.link.sync();
    return sync && PCR.get(`FS${side}P`) ? inverted(sync) : sync;
  }

  private isStarted(side: Side): boolean {
    return this.registers.SPCR.get(side === 'X' ? 'XRST' : 'RRST') === 1 && this.module.enabled;
  }

  retime(): void {
    this.runGenerator();
    for (const side of SIDES) {
      const timingSide = this.timedBy(side);
      const onDemand = timingSide === 'X' && this.syncsItself;
      const sync = onDemand ? undefined : this.syncOf(timingSide);
      const runs = this.isStarted(side) && (onDemand || sync !== undefined);
      const framing = runs ? framingOf(this.registers[`${side}CR`], sync) : undefined;
      this.framers[side].configure(this.clockOf(timingSide), framing);
      if (!this.framers[side].running) this.services[side].stopped();
    }
    this.load();
    this.startFrame();
    this.check.restart();
  }

  private get problem(): Problem | undefined {
    const { PCR, SPCR } = this.registers;
    const side = SIDES.find((each) => this.isStarted(each) && !this.framers[each].running);
    const broken = this.link.whyDisconnected();
    if (!side) {
      const usesPins = SIDES.some((each) => this.isStarted(each)) && this.timedBy('R') === 'R';
      return usesPins && broken ? [AUDIO_PINS, `${this.name} runs, but ${broken}`] : undefined;
    }
    const timingSide = this.timedBy(side);
    const generator = SPCR.get('GRST')
      ? 'its generator has no input: set SRGR.CLKSM'
      : 'set SPCR.GRST';
    const lacks = this.clockOf(timingSide)?.running
      ? {
          signal: 'frame sync',
          own: PCR.get(`FS${timingSide}M`) ? 'set SPCR.GRST and FRST' : undefined,
        }
      : { signal: 'bit clock', own: PCR.get(`CLK${timingSide}M`) ? generator : undefined };
    return linkProblem(`${this.name}'s ${SECTIONS[side]}`, this.link, lacks);
  }

  private controlWritten({ changed, field }: Write): void {
    const { SPCR } = this.registers;
    const { state } = this;
    if (changed('FRST') || changed('GRST')) {
      this.runGenerator();
      state.origin = this.generator.ticks + 1;
    }
    if (changed('RRST')) {
      state.waiting = [];
      state.overrun = false;
      for (const flag of ['RRDY', 'RFULL', 'RSYNCERR'] as const) SPCR.set(flag, 0);
    }
    if (changed('XRST')) {
      state.shifter = 0;
      state.loaded = false;
      for (const flag of ['XEMPTY', 'XRDY', 'XSYNCERR'] as const) SPCR.set(flag, 0);
      if (field('XRST')) this.ready('X');
    }
    this.link.changed();
  }

  // Events.

  private interrupt(side: Side, cause: number): void {
    if (this.registers.SPCR.get(side === 'X' ? 'XINTM' : 'RINTM') === cause)
      this.chip.signal(this.events[side].cpu);
  }

  private ready(side: Side): void {
    this.registers.SPCR.set(side === 'X' ? 'XRDY' : 'RRDY', 1);
    this.interrupt(side, INTM.ready);
    this.chip.requestDma(this.events[side].dma);
  }

  private syncError(side: Side): void {
    this.registers.SPCR.set(side === 'X' ? 'XSYNCERR' : 'RSYNCERR', 1);
    this.interrupt(side, INTM.syncError);
  }

  private beginWord(side: Side, word: number): void {
    const { MCR, SPCR } = this.registers;
    if (word === 0) this.interrupt(side, INTM.sync);
    if (word === 0 && side === 'R' && !SPCR.get('RFULL')) this.state.overrun = false;
    if (MCR.value === 0 || word % 16 !== 0 || !MCR.get(`${side}MCM`)) return;
    MCR.set(`${side}CBLK`, word >> 4);
    this.interrupt(side, INTM.block);
  }

  // The transmitter.

  private wordWritten(): void {
    if (!this.isStarted('X')) return;
    this.registers.SPCR.set('XRDY', 0);
    this.services.X.served();
    this.load();
    this.startFrame();
  }

  /** Moves DXR's word, if it has a new one, to the shift register if that is free. */
  private load(): void {
    const { SPCR, DXR } = this.registers;
    const { state } = this;
    if (!state.loaded && !SPCR.get('XRDY') && this.framers.X.running) {
      state.shifter = DXR.value | 0;
      state.loaded = true;
      SPCR.set('XEMPTY', 1);
      this.ready('X');
    }
  }

  private startFrame(): void {
    const { X, R } = this.framers;
    if (X.busy || !this.state.loaded || !this.syncsItself) return;
    const tick = X.ticks + 1;
    X.syncAt(tick);
    if (this.timedBy('R') === 'X') R.syncAt(tick);
  }

  /** Whether a channel takes a word from DXR. */
  private takes(word: number): boolean {
    const mode = this.registers.MCR.get('XMCM');
    if (mode === XMCM.all || mode === XMCM.masked) return true;
    return isEnabled(this.registers, mode === XMCM.enabled ? 'X' : 'R', word);
  }

  private send(word: number, tick: number, bits: number): void {
    const { SPCR, XCR, MCR } = this.registers;
    const { state } = this;
    this.beginWord('X', word);
    if (!this.takes(word)) return;
    if (!state.loaded) this.services.X.missed(!this.isStarted('R'));
    // Firmware that writes now is too late for this word.
    state.loaded = true;
    if (MCR.get('XMCM') !== XMCM.all && !isEnabled(this.registers, 'X', word)) return;
    const value = encodeWord(XCR, state.shifter, bits);
    if (SPCR.get('DLB')) drive(state.line, tick, value, bits);
    this.link.send(tick, value, bits);
  }

  private sent(word: number): void {
    if (!this.takes(word)) return;
    this.state.loaded = false;
    this.registers.SPCR.set('XEMPTY', 0);
    this.load();
  }

  // The receiver.

  private receive(word: number, tick: number, bits: number): void {
    const { SPCR, RCR, MCR } = this.registers;
    const { state } = this;
    if (state.overrun || (MCR.get('RMCM') && !isEnabled(this.registers, 'R', word))) return;
    if (state.waiting.length > 0) {
      state.overrun = true;
      SPCR.set('RFULL', 1);
      return this.services.R.missed(!this.isStarted('X'));
    }
    const value = SPCR.get('DLB') ? sample(state.line, tick, bits) : this.link.receive(tick, bits);
    const decoded = decodeWord(RCR, SPCR.get('RJUST'), value, bits) | 0;
    if (SPCR.get('RRDY')) state.waiting.push(decoded);
    else this.deliver(decoded);
  }

  private deliver(word: number): void {
    this.registers.DRR.value = word >>> 0;
    this.ready('R');
  }

  private wordRead(): void {
    const { SPCR } = this.registers;
    if (!SPCR.get('RRDY')) return;
    SPCR.set('RRDY', 0);
    SPCR.set('RFULL', 0);
    this.services.R.served();
    if (!SPCR.get('DLB')) this.link.wordRead();
    const next = this.state.waiting.shift();
    if (next !== undefined) this.deliver(next);
  }
}
