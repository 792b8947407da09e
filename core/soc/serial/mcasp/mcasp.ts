/** The multichannel audio serial port: its pins, and the serialisers that both directions share. */
import type { Access } from '../../../bus/region.js';
import { lanesOf } from '../../../bus/register-block.js';
import { register, ro, rw, times, type Register } from '../../../bus/register-table.js';
import type { Cell, Chip } from '../../../chip/chip.js';
import { SetUpCheck, type Problem } from '../../../chip/set-up-check.js';
import type { Clock } from '../../../time/clock.js';
import * as shape from '../../../util/shape.js';
import { BIT_LINE, drive, newLine, sample, type BitLine } from '../synchronous/bit-line.js';
import type { SerialLink, SerialPort, Sync } from '../synchronous/link.js';
import { AUDIO_OVERRUN, AUDIO_PINS, AUDIO_UNDERRUN } from '../synchronous/rules.js';
import { ServiceCheck } from '../synchronous/service-check.js';
import { decodeSlot, encodeSlot, GBLCTL, named, SERIALISERS } from './registers.js';
import { Section } from './section.js';

export interface McaspState {
  /** Each receiver's last 32 bits, the first of them highest. No slot clears them. */
  shifters: number[];
  /** The pin of each pair of serialisers, for loopback. */
  lines: BitLine[];
}

const STATE = shape.object<McaspState>({
  shifters: shape.exactly(SERIALISERS, shape.word),
  lines: shape.exactly(SERIALISERS / 2, BIT_LINE),
});

const NAME = 'McASP0';
const START = 0x01d0_1000;
const SRMOD = { transmit: 1, receive: 2 };

/** The serialisers whose pins the board takes to its codec. */
const [OUTPUT, INPUT] = [0, 1];

const PINS = {
  ...{ AFSR: rw(31), AHCLKR: rw(30), ACLKR: rw(29), AFSX: rw(28), AHCLKX: rw(27), ACLKX: rw(26) },
  ...{ AMUTE: rw(25), AXR: rw(3, 0) },
};
const CONTROL_FIELDS = {
  ...{ XFRST: rw(12), XSMRST: rw(11), XSRCLR: rw(10), XHCLKRST: rw(9), XCLKRST: rw(8) },
  ...{ RFRST: rw(4), RSMRST: rw(3), RSRCLR: rw(2), RHCLKRST: rw(1), RCLKRST: rw(0) },
};

const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);

export class Mcasp implements SerialPort {
  private readonly registers;
  private readonly transmitter: Section;
  private readonly receiver: Section;
  private readonly cell: Cell<McaspState>;
  private readonly underruns: ServiceCheck;
  private readonly overruns: ServiceCheck;
  private readonly check: SetUpCheck;

  constructor(
    private readonly chip: Chip,
    private readonly link: SerialLink,
  ) {
    const module = chip.modules.MCASP0;
    const receiver = (this.receiver = new Section(chip, 'R', `${NAME} receiver`, link, {
      begin: () => {},
      end: (slot, tick, bits) => this.receive(slot, tick, bits),
    }));
    const transmitter = (this.transmitter = new Section(chip, 'X', `${NAME} transmitter`, link, {
      begin: (slot, tick, bits) => this.send(slot, tick, bits),
      end: () => {},
    }));
    receiver.timingSection = () =>
      transmitter.registers.ACLKCTL.get('ASYNC') ? receiver : transmitter;
    transmitter.onControl = (set, cleared) => this.transmitterControlled(set, cleared);
    receiver.onControl = (_, cleared) => cleared & GBLCTL.SRCLR && this.flush(receiver);

    const control = (offset: number, sections: Section[]): Register =>
      register(offset, CONTROL_FIELDS, {
        peek: () => (transmitter.state.control << 8) | receiver.state.control,
        unlocked: () => 0,
        written: ({ value }) => {
          for (const each of sections) each.control(each === transmitter ? value >> 8 : value);
          link.changed();
        },
      });
    const pins = { written: (): void => link.changed() };
    const PDOUT = register(0x18, PINS);
    const words = (offset: number): Register[] =>
      times(6, (n) => register(offset + 4 * n, { DATA: rw(31, 0) }));
    const buffers = times(SERIALISERS, (n) =>
      register(
        0x200 + 4 * n,
        { XBUF: rw(31, 0) },
        {
          unlocked: () => (transmitter.registers.FMT.get('BUSEL') ? -1 : 0),
          written: () => void (transmitter.registers.FMT.get('BUSEL') && this.bufferWritten(n)),
        },
      ),
    );
    this.registers = {
      PID: register(0x00, { PID: ro(31, 0) }, { reset: 0x0010_0101 }),
      PWRDEMU: register(0x04, { FREE: rw(0) }),
      PFUNC: register(0x10, PINS, pins),
      PDIR: register(0x14, PINS, pins),
      PDOUT,
      // A read at PDSET's offset gives PDIN.
      PDSET: register(0x1c, PINS, {
        peek: (): number => PDOUT.value & this.registers.PDIR.value,
        written: ({ value }) => void (PDOUT.value = (PDOUT.value | value) >>> 0),
      }),
      PDCLR: register(0x20, PINS, {
        unlocked: () => 0,
        written: ({ value }) => void (PDOUT.value = (PDOUT.value & ~value) >>> 0),
      }),
      GBLCTL: control(0x44, [receiver, transmitter]),
      AMUTE: register(0x48, {
        CAUSES: rw(12, 5),
        INSTAT: ro(4),
        INEN: rw(3),
        INPOL: rw(2),
        MUTEN: rw(1, 0),
      }),
      DLBCTL: register(0x4c, { MODE: rw(3, 2), ORD: rw(1), DLBEN: rw(0) }, pins),
      DITCTL: register(0x50, { VB: rw(3), VA: rw(2), DITEN: rw(0) }, pins),
      RGBLCTL: control(0x60, [receiver]),
      ...named('R', receiver.registers),
      XGBLCTL: control(0xa0, [transmitter]),
      ...named('X', transmitter.registers),
      DITCSRA: words(0x100),
      DITCSRB: words(0x118),
      DITUDRA: words(0x130),
      DITUDRB: words(0x148),
      SRCTL: times(SERIALISERS, (n) =>
        register(
          0x180 + 4 * n,
          { RRDY: ro(5), XRDY: ro(4), DISMOD: rw(3, 2), SRMOD: rw(1, 0) },
          {
            ...pins,
            peek: (): number =>
              this.registers.SRCTL[n].value |
              (((transmitter.state.ready >> n) & 1) << 4) |
              (((receiver.state.ready >> n) & 1) << 5),
          },
        ),
      ),
      XBUF: buffers,
      RBUF: times(SERIALISERS, (n) =>
        register(
          0x280 + 4 * n,
          { RBUF: ro(31, 0) },
          {
            peek: () => buffers[n].value,
            read: () => void (receiver.registers.FMT.get('BUSEL') && this.bufferRead(n)),
          },
        ),
      ),
    };
    chip.registers({ name: module.name, start: START, size: 0x400, module }, this.registers);
    this.mapDataPort();
    const initial = (): McaspState => ({
      shifters: times(SERIALISERS, () => 0),
      lines: times(SERIALISERS / 2, newLine),
    });
    this.cell = chip.cell(NAME, STATE, initial, module);
    this.underruns = new ServiceCheck(chip, transmitter.name, [
      AUDIO_UNDERRUN,
      `${NAME} had no new word in XBUF as a slot began, and sends zeros until its transmitter is reset: fill XBUF before setting XSMRST, and then each time that XDATA is set, by the way that XFMT.XBUSEL selects`,
    ]);
    this.overruns = new ServiceCheck(chip, receiver.name, [
      AUDIO_OVERRUN,
      `${NAME} lost a word, since RBUF had not been read when the next came: read it each time that RDATA is set, by the way that RFMT.RBUSEL selects`,
    ]);
    this.check = new SetUpCheck(chip, NAME, () => this.problem);
  }

  /** Maps the data port. Each access takes the next waiting serialiser, whatever its address. */
  private mapDataPort(): void {
    const { chip, transmitter, receiver } = this;
    const module = chip.modules.MCASP0;
    const name = `${NAME} data port`;
    const next = (section: Section, access: Access): number | undefined => {
      if (!module.enabled) chip.reportUnclocked(module, name, access);
      else if (section.registers.FMT.get('BUSEL')) return undefined;
      else if (section.state.ready) return lowestBit(section.state.ready);
      else section.flag('DMAERR');
      return undefined;
    };
    const { XBUF } = this.registers;
    const port = {
      peek: (): number => (receiver.state.ready ? XBUF[lowestBit(receiver.state.ready)].value : 0),
      read: (offset: number, access: Access): number => {
        const n = next(receiver, access);
        if (n === undefined) return 0;
        this.bufferRead(n);
        return (XBUF[n].value & lanesOf(offset, access.size)) >>> (8 * (offset & 3));
      },
      write: (offset: number, value: number, access: Access): void => {
        const n = next(transmitter, access);
        if (n === undefined) return;
        XBUF[n].value = (value << (8 * (offset & 3))) >>> 0;
        this.bufferWritten(n);
      },
    };
    chip.bus.map.add({ name, start: START + 0x400, size: 0x400, port });
  }

  /** A bit for each serialiser in a mode. */
  private serialisers(mode: number): number {
    const { SRCTL } = this.registers;
    let bits = 0;
    for (let n = 0; n < SERIALISERS; n++) if ((SRCTL[n].value & 3) === mode) bits |= 1 << n;
    return bits;
  }

  // Pins.

  private drives(pin: keyof typeof PINS): boolean {
    const { PDIR, PFUNC } = this.registers;
    return (PDIR.get(pin) & ~PFUNC.get(pin) & 1) === 1;
  }

  get drivenClock(): Clock | undefined {
    const { transmitter, receiver } = this;
    if (this.drives('ACLKX') && transmitter.makesClock) return transmitter.generatedClock;
    return this.drives('ACLKR') && receiver.makesClock ? receiver.generatedClock : undefined;
  }

  get drivenSync(): Sync | undefined {
    if (this.drives('AFSX')) return this.transmitter.generatedSync;
    return this.drives('AFSR') ? this.receiver.generatedSync : undefined;
  }

  retime(): void {
    const { transmitter, receiver } = this;
    transmitter.retime();
    receiver.retime();
    if (!transmitter.running) this.underruns.stopped();
    if (!receiver.running) this.overruns.stopped();
    this.check.restart();
  }

  private get problem(): Problem | undefined {
    const { transmitter, receiver, link } = this;
    const { DLBCTL, DITCTL } = this.registers;
    const problem = transmitter.problem ?? receiver.problem;
    const usesPins =
      (transmitter.running || receiver.running) && !DLBCTL.get('DLBEN') && !DITCTL.get('DITEN');
    if (problem || !usesPins) return problem;
    if (link.whyDisconnected()) return [AUDIO_PINS, `${NAME} runs, but ${link.whyDisconnected()}`];
    return transmitter.running &&
      this.serialisers(SRMOD.transmit) & (1 << OUTPUT) &&
      !this.drives('AXR')
      ? [
          AUDIO_PINS,
          `${NAME} runs, but does not drive AXR0[0]: set bit 0 of PDIR, and clear that of PFUNC`,
        ]
      : undefined;
  }

  // Data.

  private flush(section: Section): void {
    section.state.ready = 0;
    section.flag('DATA', false);
  }

  private transmitterControlled(set: number, cleared: number): void {
    const { transmitter } = this;
    if (cleared & (GBLCTL.SRCLR | GBLCTL.SMRST)) transmitter.state.failed = false;
    if (cleared & GBLCTL.SRCLR) this.flush(transmitter);
    const transmitting = this.serialisers(SRMOD.transmit);
    if (set & GBLCTL.SRCLR && transmitting) transmitter.request(transmitting, 0);
  }

  private bufferWritten(n: number): void {
    this.underruns.served();
    this.transmitter.served(n);
  }

  private bufferRead(n: number): void {
    if (!(this.receiver.state.ready & (1 << n))) return;
    this.overruns.served();
    this.receiver.served(n);
    if (n === INPUT && !this.registers.DLBCTL.get('DLBEN')) this.link.wordRead();
  }

  private send(slot: number, tick: number, bits: number): void {
    const { transmitter } = this;
    const { state, registers, slots } = transmitter;
    const { XBUF, DLBCTL } = this.registers;
    const transmitting = this.serialisers(SRMOD.transmit);
    if (!transmitter.isActive(slot) || !transmitting) return;
    if (state.ready & transmitting) {
      state.failed = true;
      transmitter.flag('LOST');
    }
    if (state.failed) this.underruns.missed(true);
    for (let n = 0; n < SERIALISERS && !state.failed; n++) {
      if (!(transmitting & (1 << n))) continue;
      const word = encodeSlot(registers, XBUF[n].value, bits);
      if (DLBCTL.get('DLBEN')) drive(this.cell.state.lines[n >> 1], tick, word, bits);
      if (n === OUTPUT && this.drives('AXR')) this.link.send(tick, word, bits);
    }
    let next = (slot + 1) % slots;
    while (!transmitter.isActive(next)) next = (next + 1) % slots;
    transmitter.request(transmitting, next);
  }

  private receive(slot: number, tick: number, bits: number): void {
    const { receiver, link } = this;
    const { shifters, lines } = this.cell.state;
    const { XBUF, DLBCTL } = this.registers;
    const receiving = this.serialisers(SRMOD.receive);
    if (!receiver.isActive(slot) || !receiving) return;
    if (receiver.state.ready & receiving) {
      receiver.flag('LOST');
      this.overruns.missed(!this.transmitter.running);
    }
    for (let n = 0; n < SERIALISERS; n++) {
      if (!(receiving & (1 << n))) continue;
      const looped = DLBCTL.get('DLBEN') === 1;
      const word = looped
        ? sample(lines[n >> 1], tick, bits)
        : n === INPUT
          ? link.receive(tick, bits)
          : 0;
      shifters[n] = (bits === 32 ? 0 : shifters[n] << bits) | word;
      XBUF[n].value = decodeSlot(receiver.registers, shifters[n]) >>> 0;
    }
    receiver.request(receiving, slot);
  }
}
