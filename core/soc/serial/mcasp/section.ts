/** One direction of the McASP: its clocks, its half of GBLCTL, its slots and its events. */
import type { Cell, Chip } from '../../../chip/chip.js';
import type { Problem } from '../../../chip/set-up-check.js';
import { eventNumber } from '../../../megamodule/intc/events.js';
import { INPUT_PERIOD, STOPPED, type Clock } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';
import { dmaChannel } from '../../dma/events.js';
import { Framer, type FrameEvents, type Framing } from '../synchronous/framer.js';
import { inverted, linkProblem, type SerialLink, type Sync } from '../synchronous/link.js';
import { GBLCTL, sectionRegisters, type SectionRegisters } from './registers.js';

export interface SectionState {
  /** The section's half of GBLCTL: as written, and as its clock has latched it. */
  wanted: number;
  control: number;
  /** The generator's tick at which its frame sync first rose. */
  origin: number;
  /** A bit for each serialiser that waits to be written or read. */
  ready: number;
  /** After an underrun, zeros go out until a reset. */
  failed: boolean;
  /** The level of the section's interrupt line. */
  interrupting: boolean;
}

const STATE = shape.object<SectionState>({
  wanted: shape.byte,
  control: shape.byte,
  origin: shape.count,
  ready: shape.upTo(15),
  failed: shape.flag,
  interrupting: shape.flag,
});

/** The bits of GBLCTL that need no bit clock to be latched. */
const UNCLOCKED = GBLCTL.CLKRST | GBLCTL.HCLKRST;

const DIT_SLOTS = 0x180;

/** The flags of STAT that make ERR, and those that INTCTL has in the same place. */
const [ERRORS, SAME_IN_INTCTL] = [0b1000_0111, 0b0011_0111];

export class Section {
  readonly registers: SectionRegisters;
  /** The section whose clock and sync this one uses. */
  timingSection: () => Section = () => this;
  /** Called with the bits of its control that have just been latched as 1, and as 0. */
  onControl: (set: number, cleared: number) => void = () => {};
  private readonly cell: Cell<SectionState>;
  private readonly generator: Clock;
  private readonly framer: Framer;
  private readonly event: number;
  private readonly channels: Record<'all' | 'even' | 'odd', number>;

  constructor(
    private readonly chip: Chip,
    private readonly letter: 'X' | 'R',
    readonly name: string,
    private readonly link: SerialLink,
    on: Pick<FrameEvents, 'begin' | 'end'>,
  ) {
    const flags = { written: (): void => this.flagsChanged() };
    this.registers = sectionRegisters(letter === 'X', {
      timing: { written: () => link.changed() },
      INTCTL: flags,
      STAT: flags,
    });
    const initial = (): SectionState => ({
      wanted: 0,
      control: 0,
      origin: 0,
      ready: 0,
      failed: false,
      interrupting: false,
    });
    this.cell = chip.cell(name, STATE, initial, chip.modules.MCASP0);
    this.generator = chip.scheduler.clock(`${name} generator`);
    this.framer = new Framer(chip, name, {
      begin: (slot, tick, bits) => {
        this.registers.SLOT.value = slot;
        this.registers.STAT.set('TDMSLOT', slot & 1);
        if (slot === 0) this.flag('STAFRM');
        on.begin(slot, tick, bits);
      },
      end: on.end,
      finished: (fit) =>
        (fit === 'early' || (fit === 'late' && this.slots > 1)) && this.flag('SYNCERR'),
    });
    this.event = eventNumber(`A${letter}INT0`);
    const channel = (kind: string): number => dmaChannel(`A${letter}EVT${kind}0`);
    this.channels = { all: channel(''), even: channel('E'), odd: channel('O') };
  }

  get state(): SectionState {
    return this.cell.state;
  }

  get running(): boolean {
    return this.framer.running;
  }

  /** The slots in a frame. Burst mode has one. */
  get slots(): number {
    return this.registers.AFSCTL.get('MOD') || 1;
  }

  isActive(slot: number): boolean {
    return this.slots === 1 || (this.registers.TDM.value & (1 << slot)) !== 0;
  }

  private get slotBits(): number {
    return 2 * (this.registers.FMT.get('SSZ') + 1);
  }

  get makesClock(): boolean {
    return this.registers.ACLKCTL.get('CLKM') === 1;
  }

  get makesSync(): boolean {
    return this.registers.AFSCTL.get('FSM') === 1;
  }

  /**
   * The section's own bit clock. It needs HCLKM set, since nothing drives the high-rate clock's
   * pin.
   */
  get generatedClock(): Clock {
    const { ACLKCTL, AHCLKCTL } = this.registers;
    const runs =
      this.makesClock &&
      AHCLKCTL.get('HCLKM') === 1 &&
      (this.state.wanted & UNCLOCKED) === UNCLOCKED &&
      this.chip.modules.MCASP0.enabled;
    // S/PDIF takes two clocks for a bit.
    const clocksPerBit = this.slots === DIT_SLOTS ? 2 : 1;
    const divider = (ACLKCTL.get('DIV') + 1) * (AHCLKCTL.get('DIV') + 1) * clocksPerBit;
    this.generator.setPeriod(runs ? INPUT_PERIOD * BigInt(divider) : STOPPED);
    return this.generator;
  }

  /** The section's own frame sync, with the polarity that it has on the pin. */
  get generatedSync(): Sync | undefined {
    const { AFSCTL } = this.registers;
    const { wanted, origin } = this.state;
    if (!this.makesSync || !(wanted & GBLCTL.FRST)) return undefined;
    const { slotBits } = this;
    const sync = { origin, period: this.slots * slotBits, high: AFSCTL.get('WID') ? slotBits : 1 };
    return AFSCTL.get('FSP') ? inverted(sync) : sync;
  }

  private get clock(): Clock | undefined {
    const { generatedClock } = this;
    return this.makesClock ? generatedClock : this.link.clock();
  }

  private get sync(): Sync | undefined {
    const sync = this.makesSync ? this.generatedSync : this.link.sync();
    return sync && this.registers.AFSCTL.get('FSP') ? inverted(sync) : sync;
  }

  /** Takes a write to the section's half of GBLCTL. */
  control(bits: number): void {
    const { state } = this;
    const startsFrames = bits & ~state.wanted & GBLCTL.FRST;
    state.wanted = bits & GBLCTL.all;
    if (startsFrames) state.origin = (this.clock?.ticks ?? 0) + 1;
  }

  retime(): void {
    const { state, slots, slotBits } = this;
    const { clock, sync } = this.timingSection();
    const enabled = this.chip.modules.MCASP0.enabled;
    const before = state.control;
    if (enabled) state.control = state.wanted & (clock?.running ? GBLCTL.all : before | UNCLOCKED);
    const runs = enabled && sync && state.control & GBLCTL.SMRST && state.control & GBLCTL.SRCLR;
    const framing: Framing | undefined = runs
      ? {
          sync: { origin: sync.origin, period: sync.period },
          delay: this.registers.FMT.get('DATDLY'),
          words: slots,
          firstWords: slots,
          firstBits: slotBits,
          otherBits: slotBits,
          restarts: false,
        }
      : undefined;
    this.framer.configure(clock, framing);
    if (state.control !== before) this.onControl(state.control & ~before, before & ~state.control);
  }

  get problem(): Problem | undefined {
    const { wanted } = this.state;
    if (!(wanted & ~UNCLOCKED) || this.running || !this.chip.modules.MCASP0.enabled)
      return undefined;
    const timing = this.timingSection();
    const { letter } = timing;
    const subject = this.name.replace(' ', "'s ");
    if (!timing.clock?.running) {
      const fix = `set ${letter}HCLKRST and ${letter}CLKRST in GBLCTL, and AHCLK${letter}CTL.HCLKM`;
      const own = timing.makesClock ? fix : undefined;
      return linkProblem(subject, this.link, { signal: 'bit clock', own });
    }
    const own = timing.makesSync ? `set GBLCTL.${letter}FRST` : undefined;
    return timing.sync ? undefined : linkProblem(subject, this.link, { signal: 'frame sync', own });
  }

  flag(name: 'DMAERR' | 'STAFRM' | 'DATA' | 'LAST' | 'SYNCERR' | 'LOST', on = true): void {
    this.registers.STAT.set(name, on);
    this.flagsChanged();
  }

  /** Asks for these serialisers to be written or read, for a slot. */
  request(serialisers: number, slot: number): void {
    this.state.ready = serialisers;
    // Each slot interrupts, whether or not the last was served.
    this.flag('DATA', false);
    if (slot === this.slots - 1) this.registers.STAT.set('LAST', 1);
    this.flag('DATA');
    if (this.registers.EVTCTL.get('DATDMA')) return;
    this.chip.requestDma(this.channels.all);
    this.chip.requestDma(slot & 1 ? this.channels.odd : this.channels.even);
  }

  /** A serialiser's buffer has been written or read. */
  served(serialiser: number): void {
    this.state.ready &= ~(1 << serialiser);
    if (this.state.ready === 0) this.flag('DATA', false);
  }

  private flagsChanged(): void {
    const { STAT, INTCTL } = this.registers;
    const { state } = this;
    STAT.set('ERR', (STAT.value & ERRORS) !== 0);
    const flags =
      (STAT.value & SAME_IN_INTCTL) | (STAT.get('STAFRM') << 7) | (STAT.get('DMAERR') << 3);
    const before = state.interrupting;
    state.interrupting = (flags & INTCTL.value) !== 0;
    if (state.interrupting && !before) this.chip.signal(this.event);
  }
}
