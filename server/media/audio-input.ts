/** Plays a WAV file into the codec's inputs, with only the part in use in memory. */
import type { AudioSource } from '../../core/media/media.js';
import { printable } from '../../core/util/text.js';
import { readOrWait, type InputBytes, type Reading } from './input-bytes.js';
import { isSameRate } from './rates.js';
import { ffmpegCommand, cannotPlay, wrongFormat, type Note } from './diagnostics.js';
import { inputRange, resample } from './resample.js';
import { OPEN_LENGTH, parseFormat, type WavFormat } from './wav.js';

const MAX_CHUNKS = 1024;
const LONGEST_FORMAT = 64;
/** Whether a length is a placeholder, as a recorder that writes to a pipe leaves it. */
const isUnknownLength = (length: number): boolean =>
  length === 0 || length === OPEN_LENGTH || (length >= 0x7fff_0000 && length <= 0x8000_0000);

function sourceOf(
  input: InputBytes,
  format: WavFormat,
  start: number,
  length: number,
  note: Note,
): AudioSource {
  const { rate: own, channels, frameBytes, coding } = format;
  let noted = false;
  let last: { key: string; samples: Int16Array } | undefined;
  return {
    samples(first, count, rate) {
      const key = `${first} ${count} ${rate}`;
      if (last?.key === key) return last.samples;
      const step = isSameRate(own, rate) ? 1 : own / rate;
      const [from, to] = inputRange(first, count, step);
      const size = Math.min(to * frameBytes, length) - from * frameBytes;
      const bytes = size > 0 ? input.read(start + from * frameBytes, size) : new Uint8Array();
      if (!bytes) return undefined;
      if (!noted && (step !== 1 || channels !== 2 || coding !== '16-bit')) {
        const layout =
          ['mono', 'stereo'].at(channels - 1) ?? `${channels} channels, of which two are used,`;
        note(
          `${printable(input.name)} is ${coding} ${layout} at ${own} Hz, and is converted to 16-bit stereo at ${Math.round(rate)} Hz`,
        );
        noted = true;
      }
      last = { key, samples: resample(format.decode(bytes), from, first, count, step) };
      return last.samples;
    },
  };
}

/** Reads the WAV header, up to the first sample. */
export function* openAudio(input: InputBytes, note: Note): Reading<AudioSource> {
  const { name, size } = input;
  const head = yield* readOrWait(input, 0, 12);
  if (!/^(RIFF|RF64).{4}WAVE/s.test(head.toString('latin1')))
    throw wrongFormat(name, 'audio', head);
  let format: WavFormat | string = 'its samples come before their format';
  for (let [position, chunks] = [head.length, 0]; chunks < MAX_CHUNKS; chunks++) {
    const chunk = yield* readOrWait(input, position, 8);
    if (chunk.length < 8) break;
    const [id, length] = [chunk.toString('latin1', 0, 4), chunk.readUInt32LE(4)];
    position += chunk.length;
    if (id === 'fmt ')
      format = parseFormat(yield* readOrWait(input, position, Math.min(length, LONGEST_FORMAT)));
    if (id === 'data') {
      if (typeof format === 'string') throw cannotPlay(name, 'audio', format);
      if (!isUnknownLength(length) && size !== undefined && position + length > size)
        note(
          `${printable(name)} is cut short, with ${size - position} of its ${length} bytes of sound, and only those are played. To mend it: ${ffmpegCommand(name, 'audio')}`,
        );
      return sourceOf(input, format, position, isUnknownLength(length) ? Infinity : length, note);
    }
    position += length + (length & 1);
  }
  throw cannotPlay(name, 'audio', 'it is cut short or damaged before its samples');
}
