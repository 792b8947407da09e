/** Writes the codec's output to a WAV file, whose header is valid after every write. */
import type { Sound } from '../../core/media/media.js';
import { printable } from '../../core/util/text.js';
import { writing } from '../host/file-problems.js';
import { OutputStream, type Output } from './output-stream.js';
import { isSameRate } from './rates.js';
import type { Note } from './diagnostics.js';
import { inputRange, resample } from './resample.js';
import { headerFor } from './wav.js';

/** The rate in the header of a file that has no sample yet. */
const DEFAULT_RATE = 48_000;
const SAMPLE_BYTES = 4;

/** Changes the rate of sound that comes in pieces. */
class RateConverter {
  /** The input that is still needed, and the number of its first sample. */
  private kept: number[] = [];
  private start = 0;
  private made = 0;

  constructor(
    readonly from: number,
    private readonly to: number,
  ) {}

  convert(data: Int16Array): Int16Array {
    const step = this.from / this.to;
    const input = [...this.kept, ...data];
    let count = 0;
    while (inputRange(this.made + count, 1, step)[1] <= this.start + input.length / 2) count++;
    const output = resample(input, this.start, this.made, count, step);
    this.made += count;
    const [needed] = inputRange(this.made, 1, step);
    this.kept = input.slice(2 * (needed - this.start));
    this.start = needed;
    return output;
  }
}

export class WavOutput implements Output<Sound> {
  private readonly stream: OutputStream;
  private rate: number | undefined;
  private headerBytes = 0;
  /** While all has been silence, the file can still take another rate. */
  private silent = true;
  private converter: RateConverter | undefined;

  constructor(
    path: string,
    private readonly note: Note,
  ) {
    this.stream = new OutputStream(path);
    if (this.stream.seekable) this.begin(DEFAULT_RATE);
  }

  private begin(rate: number): void {
    const header = headerFor(rate, this.stream.seekable ? 0 : Infinity);
    this.headerBytes = header.length;
    this.stream.append(header);
  }

  write(sound: Sound): void {
    const { stream } = this;
    const rate = Math.round(sound.rate);
    if (stream.length === 0) this.begin(rate);
    if (this.rate !== undefined && this.rate !== rate && this.silent && stream.seekable) {
      const samples = Math.round(
        ((stream.length - this.headerBytes) * rate) / (SAMPLE_BYTES * this.rate),
      );
      writing(stream.path, () => stream.setLength(this.headerBytes + SAMPLE_BYTES * samples));
      this.rate = rate;
    }
    const own = (this.rate ??= rate);
    this.silent &&= sound.data.every((each) => each === 0);
    const data = isSameRate(rate, own)
      ? sound.data
      : this.converterFrom(rate, own).convert(sound.data);
    stream.append(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    if (stream.seekable)
      writing(stream.path, () =>
        stream.writeAt(0, headerFor(own, stream.length - this.headerBytes)),
      );
  }

  private converterFrom(rate: number, own: number): RateConverter {
    if (!this.converter)
      this.note(
        `the codec changed its rate to ${rate} Hz, so its sound is converted to the ${own} Hz of ${printable(this.stream.path)}`,
      );
    if (this.converter?.from !== rate) this.converter = new RateConverter(rate, own);
    return this.converter;
  }

  close(): void {
    this.stream.close();
    if (this.rate === undefined)
      this.note(`the codec never ran, so ${printable(this.stream.path)} has no sample`);
  }
}
