/** The codec's gains and routes, as factors, and what blocks a path that passes nothing. */
import { adcIsOn, dacIsOn, REGISTER } from './registers.js';

/** What the mixer of an output can take, in the order of its registers. */
const SOURCES = ['line2L', 'pgaL', 'dacL', 'line2R', 'pgaR', 'dacR'] as const;

const DAC_ROUTE = [SOURCES.indexOf('dacL'), SOURCES.indexOf('dacR')];

/** The first register of each output that has a jack, left and right, and its code in register 41. */
const JACKS = [
  { name: 'line output', registers: [80, 87], direct: 1 },
  { name: 'headphone output', registers: [45, 59], direct: 2 },
];

const [MUTED, CONNECTED, UNMUTED_AND_ON] = [0x80, 0x80, 0b1001];
const SILENT_STEP = 118;
const AGC_TARGETS = [-5.5, -8, -10, -12, -14, -17, -20, -24];
const SIDES = ['left', 'right'];

export interface Channel {
  /** The shares of the left and of the right input that go into the PGA. */
  input: number[];
  gain: number;
  /** The peak that the AGC aims for, and its greatest gain. */
  agc: { target: number; most: number } | undefined;
  /** The shares of the left and of the right word that the DAC plays. */
  dac: number[];
  /** The share of each of `SOURCES` that reaches the jack. */
  mixer: number[];
}

const decibels = (value: number): number => 10 ** (value / 20);
const inputLevel = (code: number): number => (code === 15 ? 0 : decibels(-1.5 * code));
export const passes = (factors: number[]): boolean => factors.some((each) => each !== 0);

/** The line jack feeds LINE1 and LINE2 alike. The microphone is mono, and gets the mean of both sides. */
function inputsOf(registers: Uint8Array, channel: number): number[] {
  const [line1, line2, crossed] = [0, 1, 2].map((n) =>
    inputLevel((registers[REGISTER.line1 + 3 * channel + n] >> 3) & 15),
  );
  const levels = registers[REGISTER.mic + channel];
  const mic = (inputLevel(levels >> 4) + inputLevel(levels & 15)) / 2;
  const factors = [line1 + line2 + mic, crossed + mic];
  return channel ? factors.reverse() : factors;
}

const pgaIsOn = (registers: Uint8Array, channel: number): boolean =>
  adcIsOn(registers, channel) && !(registers[REGISTER.pga + channel] & MUTED);

const dacSource = (registers: Uint8Array, channel: number): number =>
  (registers[REGISTER.datapath] >> (channel ? 1 : 3)) & 3;

/** The register that sets a DAC's volume, which may be slaved to the other channel's. */
function volumeRegister(registers: Uint8Array, channel: number): number {
  const follows = (registers[REGISTER.dacSwitches] & 3) === channel + 1;
  return REGISTER.dacVolume + (follows ? 1 - channel : channel);
}

function dacOf(registers: Uint8Array, channel: number): number[] {
  const volume = registers[volumeRegister(registers, channel)];
  const on = dacIsOn(registers, channel) && !(volume & MUTED);
  const gain = on ? decibels(-0.5 * (volume & 0x7f)) : 0;
  const factors = [
    [0, 0],
    [gain, 0],
    [0, gain],
    [gain / 2, gain / 2],
  ][dacSource(registers, channel)];
  return channel ? factors.reverse() : factors;
}

/** What reaches an output's amplifier. */
function routesOf(registers: Uint8Array, jack: (typeof JACKS)[number], channel: number): number[] {
  const factors = SOURCES.map((_, n) => {
    const route = registers[jack.registers[channel] + n];
    return route & CONNECTED && (route & 0x7f) < SILENT_STEP ? decibels(-0.5 * (route & 0x7f)) : 0;
  });
  DAC_ROUTE.forEach((source, dac) => {
    const path = (registers[REGISTER.dacSwitches] >> (dac ? 4 : 6)) & 3;
    if (path !== 0) factors[source] = Number(path === jack.direct && dac === channel);
  });
  return factors;
}

const levelRegister = (jack: (typeof JACKS)[number], channel: number): number =>
  jack.registers[channel] + SOURCES.length;

/** The mixer's factors for the line output or, if that passes nothing, for the headphones. */
function mixerOf(registers: Uint8Array, channel: number): number[] {
  const [line, headphones] = JACKS.map((jack) => {
    const level = registers[levelRegister(jack, channel)];
    const on = (level & UNMUTED_AND_ON) === UNMUTED_AND_ON;
    const gain = on ? decibels(Math.min(9, level >> 4)) : 0;
    return routesOf(registers, jack, channel).map((each) => each * gain);
  });
  return passes(line) ? line : headphones;
}

export function channelsOf(registers: Uint8Array): Channel[] {
  return [0, 1].map((channel) => {
    const [control, most] = registers.subarray(REGISTER.agc + 3 * channel);
    const steps = Math.min(119, registers[REGISTER.pga + channel] & 0x7f);
    return {
      input: pgaIsOn(registers, channel) ? inputsOf(registers, channel) : [0, 0],
      gain: decibels(0.5 * steps),
      agc:
        control & 0x80
          ? {
              target: 32768 * decibels(AGC_TARGETS[(control >> 4) & 7]),
              most: decibels(0.5 * Math.min(119, most >> 1)),
            }
          : undefined,
      dac: dacOf(registers, channel),
      mixer: mixerOf(registers, channel),
    };
  });
}

/** Whether an input reaches a jack without the serial port. */
export const bypasses = (channels: Channel[]): boolean =>
  channels.some(({ mixer }) => mixer.some((each, n) => each !== 0 && !DAC_ROUTE.includes(n)));

/** Why neither input is converted, if that is so. */
export function inputProblem(registers: Uint8Array): string | undefined {
  if (channelsOf(registers).some(({ input }) => passes(input))) return undefined;
  const channel = Number(!adcIsOn(registers, 0) && adcIsOn(registers, 1));
  const [side, line1] = [SIDES[channel], REGISTER.line1 + 3 * channel];
  if (!adcIsOn(registers, channel))
    return 'its ADCs have no power: set bit 2 of its registers 19 and 22';
  return pgaIsOn(registers, channel)
    ? `no input is connected to its ${side} ADC: give a level other than 15 in its register ${line1} or ${REGISTER.mic + channel}`
    : `its ${side} PGA is muted: clear bit 7 of its register ${REGISTER.pga + channel}`;
}

/** Why neither DAC reaches a jack, if that is so. */
export function outputProblem(registers: Uint8Array): string | undefined {
  const channels = channelsOf(registers);
  const heard = (dac: number): boolean =>
    passes(channels[dac].dac) && channels.some(({ mixer }) => mixer[DAC_ROUTE[dac]] !== 0);
  if (heard(0) || heard(1)) return undefined;
  const channel = Number(!dacIsOn(registers, 0) && dacIsOn(registers, 1));
  const side = SIDES[channel];
  if (!dacIsOn(registers, channel))
    return 'its DACs have no power: set bits 7 and 6 of its register 37';
  if (!dacSource(registers, channel))
    return `its ${side} DAC has no source: write 0x0a to its register 7`;
  if (!passes(channels[channel].dac))
    return `its ${side} DAC is muted: clear bit 7 of its register ${volumeRegister(registers, channel)}`;
  const jack = JACKS.find((each) => routesOf(registers, each, channel)[DAC_ROUTE[channel]] !== 0);
  if (jack)
    return `its ${side} ${jack.name} is muted or has no power: write 0x09 to its register ${levelRegister(jack, channel)}`;
  const [line, headphones] = JACKS.map((each) => each.registers[channel] + DAC_ROUTE[channel]);
  return `its ${side} DAC is routed to no output: write 0x80 to its register ${line} for the line, or ${headphones} for headphones`;
}

/** Register 94, whose bits say what has power. */
export function powerStatus(registers: Uint8Array): number {
  const outputs = [79, 86, 93, 51, 65].reduce(
    (bits, number, i) => bits | ((registers[number] & 1) << (5 - i)),
    0,
  );
  return (registers[REGISTER.dacPower] & 0xc0) | outputs;
}
