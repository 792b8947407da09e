/** Decodes the codec's registers into its sample rate and serial format. */
import { SECOND, type Time } from '../../time/clock.js';

export const PAGE_SIZE = 128;

/** Register numbers, in decimal. */
export const REGISTER = {
  ...{ page: 0, reset: 1, dividers: 2, pllA: 3, pllB: 4, pllC: 5, pllD: 6, datapath: 7 },
  ...{ serialA: 8, serialB: 9, offset: 10, pllR: 11, pga: 15, mic: 17, line1: 19, agc: 26 },
  ...{ agcGain: 32, adcFlags: 36, dacPower: 37, dacSwitches: 41, dacVolume: 43 },
  ...{ powerStatus: 94, clockSource: 101 },
};

const RESET_VALUES = {
  ...{ 3: 0x10, 4: 0x04, 11: 0x01, 15: 0x80, 16: 0x80, 17: 0xff, 18: 0xff },
  ...{ 19: 0x78, 20: 0x78, 21: 0x78, 22: 0x78, 23: 0x78, 24: 0x78, 27: 0xfe, 30: 0xfe },
  ...{ 43: 0x80, 44: 0x80, 51: 0x04, 58: 0x04, 65: 0x04, 72: 0x04, 102: 0x02 },
};

/** The reset values of both pages of registers. */
export function resetRegisters(): Uint8Array {
  const registers = new Uint8Array(2 * PAGE_SIZE);
  for (const [number, value] of Object.entries(RESET_VALUES)) registers[Number(number)] = value;
  return registers;
}

/** The left channel is 0 and the right 1. */
export const adcIsOn = (registers: Uint8Array, channel: number): boolean =>
  (registers[REGISTER.line1 + 3 * channel] & 4) !== 0;

export const dacIsOn = (registers: Uint8Array, channel: number): boolean =>
  (registers[REGISTER.dacPower] & (0x80 >> channel)) !== 0;

/** The sample rates, in Hz, between which the codec is taken to work. */
export const RATES = { least: 1000, most: 200_000 };

/** The time between samples at the higher of the converters' rates. Undefined outside `RATES`. */
export function samplePeriod(registers: Uint8Array, mclkHz: number): Time | undefined {
  const [dividers, pllA, pllB, pllC, pllD, datapath] = registers.subarray(REGISTER.dividers);
  const k = (pllB >> 2) * 10_000 + pllC * 64 + (pllD >> 2);
  const q = (pllA >> 3) & 15;
  const [multiplier, divisor] =
    pllA & 0x80 && !(registers[REGISTER.clockSource] & 1)
      ? [k * (registers[REGISTER.pllR] & 15 || 16), 10_000 * 2048 * (pllA & 7 || 8)]
      : [1, 128 * (q < 2 ? q + 16 : q)];
  const quarters = (code: number, doubled: number): number => (2 + code) * (doubled ? 1 : 2);
  const fewest = Math.min(
    quarters(dividers >> 4, datapath & 0x40),
    quarters(dividers & 15, datapath & 0x20),
  );
  const rate = (4 * mclkHz * multiplier) / (divisor * fewest);
  if (rate < RATES.least || rate > RATES.most) return undefined;
  return (SECOND * BigInt(divisor * fewest)) / (4n * BigInt(mclkHz) * BigInt(multiplier));
}

const FORMAT = { i2s: 0, dsp: 1, right: 2, left: 3 };

export const wordBits = (registers: Uint8Array): number =>
  [16, 20, 24, 32][(registers[REGISTER.serialB] >> 4) & 3];

/** The frame that the codec makes as master: its bit clocks, and for how many WCLK is high. */
export function masterFrame(registers: Uint8Array): { period: number; high: number } {
  const period = registers[REGISTER.serialB] & 8 ? 256 : 2 * wordBits(registers);
  return { period, high: registers[REGISTER.serialB] >> 6 === FORMAT.dsp ? 1 : period / 2 };
}

/** Where the left word and the right begin, in bit clocks after WCLK has risen. */
export function wordOffsets(registers: Uint8Array, period: number, high: number): number[] {
  const bits = wordBits(registers);
  const offset = registers[REGISTER.offset];
  switch (registers[REGISTER.serialB] >> 6) {
    case FORMAT.i2s:
      return [high + 1 + offset, period + 1 + offset];
    case FORMAT.dsp:
      return [offset, offset + bits];
    case FORMAT.right:
      return [Math.max(0, high - bits), Math.max(0, period - bits)];
    default:
      return [offset, high + offset];
  }
}
