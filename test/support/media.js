// Pictures and sound to feed a device with, and the firmware that copies them.
import { execFileSync } from 'node:child_process';
import { fromSeconds } from '#core/time/clock';
import { firmwarePath, imageAt } from './firmware.js';
import { eager } from './scenes.js';
import { targetWith } from './target.js';

/** What test/firmware/polling.c waits for, and how loopback.c copies, by their DIP switches. */
export const POLLING = {
  timer: 0,
  UART: 1,
  'EDMA3, a frame at a time': 10,
  'audio port': 3,
  'EDMA3, 32 KB at a time': 2,
  "a handler's variable": 4,
  'memory that DMA writes, counting': 5,
  'UART, with a time-out': 6,
  '64-bit timer': 7,
  TSCL: 8,
  'prescaled timer': 9,
};
export const AUDIO_WAYS = {
  'McBSP, polled': 1,
  'McBSP, by interrupt': 2,
  'McBSP, by EDMA3': 3,
  'McASP, polled': 4,
  'McASP, by EDMA3': 5,
};
export const VIDEO_CACHED = 6;

export const switchesFor = (mode) =>
  [0, 1, 2, 3].filter((bit) => (mode >> bit) & 1).map((bit) => `dip${bit}`);

const mix = (value) => Math.imul(value ^ (value >>> 13), 0x2c1b3c6d) >>> 8;

/** A 4:2:2 frame in which every byte, 0 to 255, depends on its place and the frame's number. */
export function noiseFrame(number, height = 480) {
  const frame = new Uint8Array(1440 * height);
  for (let i = 0; i < frame.length; i++) frame[i] = mix(mix(i + 1) + number);
  return frame;
}

/** Samples over the whole 16-bit range, none of them zero. */
export const noiseSamples = (first, count) =>
  Int16Array.from({ length: 2 * count }, (_, i) => mix(mix(2 * first + i + 1)) || 1);

/** Plugs noise into a target. What comes out gathers in `frames` and `sound`. */
export function plugNoise(target, standard = 'NTSC') {
  const heard = { frames: [], sound: [], rate: undefined };
  const made = [];
  target.machine.chip.media.plugged = {
    videoIn: {
      standard,
      frame: (number) => (made[number] ??= noiseFrame(number, standard === 'PAL' ? 576 : 480)),
    },
    audioIn: { samples: noiseSamples },
    videoOut: (frame) => heard.frames.push({ ...frame, data: frame.data.slice() }),
    audioOut: ({ rate, data }) => {
      heard.rate = rate;
      heard.sound.push(...data);
    },
  };
  return heard;
}

export const programWith = (name, mode, options) =>
  targetWith(imageAt(firmwarePath(name)), {
    ...options,
    switch: [...switchesFor(mode), ...(options?.switch ?? [])],
  });

/** The same program, interpreted and translated. */
export const bothEngines = (name, mode, options) =>
  ['interpret', 'translate'].map((engine) =>
    eager(programWith(name, mode, { ...options, engine })),
  );

export const skipped = (target) => target.machine.engine.skippedCycles;

/** Runs for so much of the device's time, or to a stop. */
export function runSeconds(target, seconds) {
  const { scheduler, chip } = target.machine;
  const pause = { time: scheduler.now + fromSeconds(seconds), certain: true };
  target.resume();
  let progress;
  do progress = target.advance(Infinity, Infinity, pause);
  while (progress === 'more' && scheduler.now < pause.time);
  chip.media.flush();
  return progress;
}

export const ffmpeg = (...args) =>
  execFileSync('ffmpeg', ['-y', '-loglevel', 'error', '-xerror', ...args], { maxBuffer: 2 ** 28 });
