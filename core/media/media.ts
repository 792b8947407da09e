/** What can be plugged into the board's video and audio sockets. */
import type { Frame, Standard } from './video.js';

/** A source gives nothing if it has to wait. It then wakes the device, which asks again. */
export interface VideoSource {
  /** What a decoder that is left to choose detects. */
  readonly standard: Standard;
  /** The picture so many frames of a standard after the start, in the size of that standard. */
  frame(number: number, standard: Standard): Uint8Array | undefined;
}

/** A sample, here and below, is a pair of 16-bit values: left, then right. */
export interface AudioSource {
  /** So many samples at a rate, from the one with this number. */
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
