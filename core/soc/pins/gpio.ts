/** The general-purpose pins, which read low when nothing drives them. */
import {
  register,
  ro,
  rw,
  w1c,
  type AnyRegister,
  type RegisterTable,
  type Write,
} from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { eventNumber } from '../../megamodule/intc/events.js';
import { UserError } from '../../util/errors.js';
import * as shape from '../../util/shape.js';
import { dmaChannel } from '../dma/events.js';

declare module '../../chip/inputs.js' {
  interface InputKinds {
    gpio: { pin: number; level: boolean };
  }
}

export const GPIO_PINS = 111;
const BANK_PINS = 16;

/** Banks share their registers in pairs. */
const PAIRS = ['01', '23', '45', '6'];

const PINS_WITH_OWN_EVENT = 8;

/** The first of each run of events, for the CPU and for EDMA3. */
const PIN_EVENTS = { cpu: eventNumber('GPIO0'), dma: dmaChannel('GPINT0') };

const BANK_EVENTS = { cpu: eventNumber('GPIOBNK0'), dma: dmaChannel('GPBNKINT0') };

/** The registers of up to 32 pins. */
class BankPair {
  readonly registers;

  constructor(
    index: number,
    /** The levels that the outside drives. */
    private readonly outside: () => number,
    private readonly onEdges: (pins: number) => void,
  ) {
    const base = 0x10 + 0x28 * index;
    const top = Math.min(31, GPIO_PINS - 1 - 32 * index);
    const written = (): void => this.sample(true);
    const OUT_DATA = register(base + 0x04, { OUT: rw(top, 0) }, { written });
    const SET_RIS_TRIG = register(base + 0x14, { SETRIS: rw(top, 0) }, { unlocked: onlySets });
    const SET_FAL_TRIG = register(base + 0x1c, { SETFAL: rw(top, 0) }, { unlocked: onlySets });
    /** Reads back, and sets or clears bits of, a value that another register stores. */
    const alias = (offset: number, name: string, of: AnyRegister, sets: boolean): AnyRegister =>
      register(
        base + offset,
        { [name]: (sets ? rw : w1c)(top, 0) },
        {
          peek: () => of.value,
          unlocked: () => 0,
          written: ({ field }) => {
            const bits = field(name);
            of.value = (sets ? of.value | bits : of.value & ~bits) >>> 0;
            written();
          },
        },
      );
    this.registers = {
      DIR: register(base, { DIR: rw(top, 0) }, { reset: -1, written }),
      OUT_DATA,
      SET_DATA: alias(0x08, 'SET', OUT_DATA, true),
      CLR_DATA: alias(0x0c, 'CLR', OUT_DATA, false),
      IN_DATA: register(base + 0x10, { IN: ro(top, 0) }),
      SET_RIS_TRIG,
      CLR_RIS_TRIG: alias(0x18, 'CLRRIS', SET_RIS_TRIG, false),
      SET_FAL_TRIG,
      CLR_FAL_TRIG: alias(0x20, 'CLRFAL', SET_FAL_TRIG, false),
      INTSTAT: register(base + 0x24, { STAT: w1c(top, 0) }),
    };
  }

  /** Samples the pins, outputs included. Without a clock no edge is seen. */
  sample(clocked: boolean): void {
    const { DIR, OUT_DATA, IN_DATA, SET_RIS_TRIG, SET_FAL_TRIG, INTSTAT } = this.registers;
    const levels = (DIR.value & this.outside()) | (~DIR.value & OUT_DATA.value);
    const triggers = (levels & SET_RIS_TRIG.value) | (~levels & SET_FAL_TRIG.value);
    const edges = (levels ^ IN_DATA.value) & triggers;
    IN_DATA.value = levels >>> 0;
    if (!clocked || edges === 0) return;
    INTSTAT.value = (INTSTAT.value | edges) >>> 0;
    this.onEdges(edges);
  }
}

function onlySets({ value }: Write): number {
  return value;
}

export class Gpio {
  readonly registers = {
    PID: register(0x00, { PID: ro(31, 0) }, { reset: 0x4483_0105 }),
    PCR: register(0x04, { SOFT: ro(1), FREE: ro(0) }, { reset: 1 }),
    BINTEN: register(0x08, { EN: rw(6, 0) }),
  };

  private readonly pairs: BankPair[];
  private readonly outside: Cell<number[]>;

  constructor(private readonly chip: Chip) {
    const module = chip.modules.GPIO;
    this.outside = chip.persistentCell(
      'GPIO inputs',
      shape.exactly(4, shape.word),
      PAIRS.map(() => 0),
    );
    this.pairs = PAIRS.map(
      (_, i) =>
        new BankPair(
          i,
          () => this.outside.state[i],
          (pins) => this.interrupt(i, pins),
        ),
    );
    const table: RegisterTable = { ...this.registers };
    this.pairs.forEach(({ registers }, i) => {
      for (const [name, each] of Object.entries(registers)) table[name + PAIRS[i]] = each;
    });
    chip.registers({ name: 'GPIO', start: 0x01c6_7000, size: 0x800, module }, table);
    chip.inputs.define('gpio', {
      saved: { pin: shape.count, level: shape.flag },
      prepare: ({ pin, level }) => {
        if (!Number.isInteger(pin) || pin < 0 || pin >= GPIO_PINS)
          throw new UserError('bad-value', `pin must be from 0 to ${GPIO_PINS - 1}`);
        return () => this.drive(pin, level);
      },
    });
    module.onReset(() => this.pairs.forEach((pair) => pair.sample(false)));
  }

  /** The level on a pin, whoever drives it. */
  level(pin: number): boolean {
    return (this.pairs[pin >> 5].registers.IN_DATA.value & (1 << pin)) !== 0;
  }

  /** Drives a pin from outside. The level shows while the pin is an input. */
  drive(pin: number, level: boolean): void {
    const { state } = this.outside;
    state[pin >> 5] = (state[pin >> 5] & ~(1 << pin)) | (Number(level) << pin);
    this.pairs[pin >> 5].sample(this.chip.modules.GPIO.enabled);
  }

  private interrupt(pair: number, pins: number): void {
    for (const bank of [2 * pair, 2 * pair + 1]) {
      const edges = (pins >>> (BANK_PINS * (bank & 1))) & 0xffff;
      if (edges === 0 || !(this.registers.BINTEN.value & (1 << bank))) continue;
      for (let pin = 0; bank === 0 && pin < PINS_WITH_OWN_EVENT; pin++)
        if (edges & (1 << pin)) this.raise(PIN_EVENTS, pin);
      this.raise(BANK_EVENTS, bank);
    }
  }

  private raise({ cpu, dma }: typeof PIN_EVENTS, n: number): void {
    this.chip.signal(cpu + n);
    this.chip.requestDma(dma + n);
  }
}
