/** The interrupt controller: 128 events in, twelve interrupts and one exception out. */
import type { Access } from '../../bus/region.js';
import {
  register,
  ro,
  rw,
  times,
  wo,
  type Field,
  type Register,
} from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { CONTROL, NMI_BIT } from '../../cpu/control-table.js';
import { defineRule } from '../../findings/rule.js';
import { UserError } from '../../util/errors.js';
import * as shape from '../../util/shape.js';
import { hex } from '../../util/text.js';
import { mapBlock } from '../registers.js';
import { CPU_INTERRUPTS, describeEvent, EVENT_COUNT, eventNumber, FIRST_EVENT } from './events.js';
import {
  explainPending,
  hasHandler,
  listPaths,
  type CpuHold,
  type Path,
  type PendingEvent,
} from './routes.js';

const DROPPED_INTERRUPT = defineRule('dropped-interrupt', {
  summary: 'An enabled interrupt came again before the CPU had taken the last one.',
});

const PROTECTION_FAULT = defineRule('protection-fault', {
  summary: 'Memory protection refused an access, and its event reaches no handler.',
});

declare module '../../chip/inputs.js' {
  interface InputKinds {
    event: { event: number };
  }
}

const GROUPS = 4;

const INTERR = eventNumber('INTERR');
const SYS_CMPA = eventNumber('SYS_CMPA');

/** EXCEP's bit in `outputs`, above those of the four combiners. */
const EXCEP = 1 << GROUPS;

/** The bits of a group that stand for real events, and not for the combiners' own outputs. */
const eventBits = (group: number): Field => rw(31, group === 0 ? FIRST_EVENT : 0);

export class Intc {
  readonly registers = {
    EVTFLAG: times(GROUPS, (n) => register(0x000 + 4 * n, { EF: ro(31, 0) })),
    EVTSET: times(GROUPS, (n) =>
      register(0x020 + 4 * n, { ES: wo(31, 0) }, { written: ({ value }) => this.set(n, value) }),
    ),
    EVTCLR: times(GROUPS, (n) =>
      register(0x040 + 4 * n, { EC: wo(31, 0) }, { written: ({ value }) => this.clear(n, value) }),
    ),
    EVTMASK: times(GROUPS, (n) =>
      register(
        0x080 + 4 * n,
        { EM: eventBits(n) },
        { reset: n === 0 ? 0xf : 0, written: () => this.combine() },
      ),
    ),
    MEVTFLAG: times(GROUPS, (n) =>
      register(0x0a0 + 4 * n, { MEF: ro(31, 0) }, { peek: () => this.unmasked('EVTMASK', n) }),
    ),
    EXPMASK: times(GROUPS, (n) =>
      register(0x0c0 + 4 * n, { XM: eventBits(n) }, { reset: -1, written: () => this.combine() }),
    ),
    MEXPFLAG: times(GROUPS, (n) =>
      register(0x0e0 + 4 * n, { MXF: ro(31, 0) }, { peek: () => this.unmasked('EXPMASK', n) }),
    ),
    INTMUX1: selector(1, 0x0706_0504),
    INTMUX2: selector(2, 0x0b0a_0908),
    INTMUX3: selector(3, 0x0f0e_0d0c),
    AEGMUX: [0x0302_0100, 0x0706_0504].map((reset, n) =>
      register(0x140 + 4 * n, byteFields('AEGSEL', 4 * n, 8), { reset }),
    ),
    INTXSTAT: register(0x180, { SYSINT: ro(31, 24), CPUINT: ro(23, 16), DROP: ro(0) }),
    INTXCLR: register(
      0x184,
      { CLEAR: wo(0) },
      { written: ({ field }) => this.clearDrop(field('CLEAR')) },
    ),
    INTDMASK: register(0x188, { IDM: rw(15, 4) }),
  };

  private readonly selectors = [
    this.registers.INTMUX1,
    this.registers.INTMUX2,
    this.registers.INTMUX3,
  ];
  /** The levels of EVT0 to EVT3 and of EXCEP. The CPU sees only their rising edges. */
  private readonly outputs: Cell<number>;

  constructor(
    private readonly chip: Chip,
    readonly cpuHold: () => CpuHold,
  ) {
    const userWrite = (access: Access): boolean => this.refuseUser(access);
    mapBlock(chip, { name: 'INTC', start: 0x0180_0000, size: 0x1_0000, userWrite }, this.registers);
    this.outputs = chip.cell('INTC outputs', shape.word, () => 0, chip.modules.DSP);
    chip.inputs.define('event', {
      saved: { event: shape.whole(FIRST_EVENT, EVENT_COUNT - 1) },
      prepare: ({ event }) => {
        if (Number.isInteger(event) && event >= FIRST_EVENT && event < EVENT_COUNT)
          return () => chip.signal(event);
        throw new UserError(
          'bad-value',
          `event must be from ${FIRST_EVENT} to ${EVENT_COUNT - 1}; 0 to 3 are the combiners' outputs`,
        );
      },
    });
    chip.on('signal', (event) => this.raise(event));
    chip.cpu.interrupts.onTaken = (number) =>
      chip.emit(
        'interrupt',
        number < CPU_INTERRUPTS[0] ? { number } : { number, event: this.selected(number) },
      );
  }

  /** Signals one occurrence of an event, from 4 to 127. */
  raise(event: number): void {
    if (this.chip.modules.DSP.inReset) return;
    const flags = this.registers.EVTFLAG[event >> 5];
    const fresh = !(flags.value & (1 << event));
    flags.value = (flags.value | (1 << event)) >>> 0;
    this.select(event);
    if (fresh) this.combine();
  }

  /** The event that drives a CPU interrupt. */
  selected(interrupt: number): number {
    return (this.selectors[(interrupt >> 2) - 1].value >> (8 * (interrupt & 3))) & 0x7f;
  }

  /** An event's bit in a group of four registers. */
  bit(name: 'EVTFLAG' | 'EVTMASK' | 'EXPMASK', event: number): boolean {
    return (this.registers[name][event >> 5].value & (1 << event)) !== 0;
  }

  /** Says of each pending event how it goes to the CPU, and what keeps it out. */
  explainPending(): PendingEvent[] {
    return explainPending(this, this.chip);
  }

  paths(): Path[] {
    return listPaths(this, this.chip);
  }

  /** Whether the firmware has enabled a route from this event to a handler, GIE aside. */
  hasHandler(event: number): boolean {
    return hasHandler(this, this.chip, event);
  }

  /** Raises a protection event, with a finding if the firmware would never learn of it. */
  protectionFault(event: number, address: number, what: string): void {
    if (!this.hasHandler(event)) {
      const message = `${what}, and ${describeEvent(event)} reaches no handler: allow the access, or route the event to the CPU`;
      this.chip.findings.raise(PROTECTION_FAULT, `${event} ${address >>> 11}`, message);
    }
    this.chip.signal(event);
  }

  /** Refuses a write in user mode to a register that only the supervisor may write. */
  refuseUser({ address }: Access, event = SYS_CMPA): false {
    this.protectionFault(event, address, `a write to ${hex(address)} in user mode was refused`);
    return false;
  }

  private set(group: number, bits: number): void {
    for (let event = Math.max(FIRST_EVENT, 32 * group); event < 32 * (group + 1); event++)
      if (bits & (1 << event)) this.raise(event);
  }

  private clear(group: number, bits: number): void {
    const flags = this.registers.EVTFLAG[group];
    flags.value = (flags.value & ~bits) >>> 0;
    this.combine();
  }

  private clearDrop(clear: number): void {
    if (clear) this.registers.INTXSTAT.value = 0;
  }

  private unmasked(mask: 'EVTMASK' | 'EXPMASK', group: number): number {
    return this.registers.EVTFLAG[group].value & ~this.registers[mask][group].value;
  }

  private combine(): void {
    let levels = 0;
    for (let group = 0; group < GROUPS; group++) {
      if (this.unmasked('EVTMASK', group)) levels |= 1 << group;
      if (this.unmasked('EXPMASK', group)) levels |= EXCEP;
    }
    const rising = levels & ~this.outputs.state;
    this.outputs.state = levels;
    for (let group = 0; group < GROUPS; group++) if (rising & (1 << group)) this.select(group);
    if (rising & EXCEP) this.chip.cpu.externalException();
  }

  /** The selector takes events ahead of their flags, so every occurrence counts. */
  private select(event: number): void {
    const { selectors } = this;
    for (let n = 0; n < selectors.length; n++) {
      for (
        let bytes = selectors[n].value, interrupt = 4 * n + 4;
        interrupt < 4 * n + 8;
        interrupt++, bytes >>= 8
      )
        if ((bytes & 0x7f) === event && !this.chip.cpu.interrupt(interrupt))
          this.drop(event, interrupt);
    }
  }

  private drop(event: number, interrupt: number): void {
    const { INTDMASK, INTXSTAT } = this.registers;
    const { cpu, findings } = this.chip;
    if (INTDMASK.value & (1 << interrupt)) return;
    // Events 4 to 15 are selected from reset, so firmware that only polls them drops them harmlessly.
    if (cpu.control.has(CONTROL.IER, 1 << interrupt)) {
      const fix = cpu.control.has(CONTROL.IER, NMI_BIT)
        ? 'shorten the handlers or the time with GIE clear'
        : 'set IER.NMIE, without which no interrupt is taken';
      const message = `${describeEvent(event)} came again while INT${interrupt} was still waiting in IFR, so one interrupt is lost: ${fix}, or set bit ${interrupt} of INTDMASK`;
      findings.raise(DROPPED_INTERRUPT, `${event} ${interrupt}`, message);
    }
    if (INTXSTAT.get('DROP')) return;
    INTXSTAT.set('SYSINT', event);
    INTXSTAT.set('CPUINT', interrupt);
    INTXSTAT.set('DROP', 1);
    this.chip.signal(INTERR);
  }
}

function byteFields(name: string, first: number, width: number): Register['fields'] {
  return Object.fromEntries(times(4, (i) => [`${name}${first + i}`, rw(8 * i + width - 1, 8 * i)]));
}

function selector(n: number, reset: number): Register {
  return register(0x100 + 4 * n, byteFields('INTSEL', 4 * n, 7), { reset });
}
