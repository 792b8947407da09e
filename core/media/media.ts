/** What can be plugged into the board's video and audio sockets. */
import type { Frame, Standard } from './video.js';

/** A source returns undefined if it has to wait. It later wakes the device, which asks again. */
export interface VideoSource {
  /** The standard that the decoder detects in its automatic mode. */
  readonly standard: Standard;
  /** The picture at a frame number. Both the frame rate and the size are those of `standard`. */
  frame(number: number, standard: Standard): Uint8Array | undefined;
}

/** A sample is a pair of 16-bit values: left, then right. */
export interface AudioSource {
  /** Returns `count` samples at a rate, starting with the one numbered `first`. */
  samples(first: number, count: number, rate: number): Int16Array | undefined;
}

export interface Sound {
  /** Samples a second. */
  rate: number;
  data: Int16Array;
}

/** A sink must copy what it wants to keep. */
export interface Media {
  videoIn?: VideoSource;
  audioIn?: AudioSource;
  videoOut?: (frame: Frame) => void;
  audioOut?: (sound: Sound) => void;
}
