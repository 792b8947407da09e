/** Makes an API connection the source and sink of a device's video and audio. */
import type { AudioSource, Media, Sound, VideoSource } from '../../core/media/media.js';
import type { MediaPorts } from '../../core/media/ports.js';
import { STANDARDS, WIDTH, type Standard } from '../../core/media/video.js';
import { UserError } from '../../core/util/errors.js';
import { encode } from './base64.js';
import type { Notifications } from './events.js';
import type { Params } from './methods.js';

type SendNotification = <Name extends keyof Notifications>(
  name: Name,
  params: Omit<Notifications[Name], 'cycle'>,
) => void;

const SAMPLES_PER_REQUEST = 16_384;
/** How many frames are requested before they are needed. */
const FRAMES_AHEAD = 2;

export const describeSound = ({ rate, data }: Sound): { rate: number; data: string } => ({
  rate,
  data: encode(new Uint8Array(data.buffer, data.byteOffset, data.byteLength)),
});

/** The frames or sample blocks last requested from the client, with those that have come. */
class RequestWindow<Piece> {
  private pieces = new Map<string, Piece | undefined>();

  /** Forgets all but `keys`, calls `ask` for each new key, and gives the pieces that have come. */
  want(keys: string[], ask: (index: number) => void): (Piece | undefined)[] {
    const { pieces } = this;
    if (keys.some((key) => !pieces.has(key))) {
      this.pieces = new Map(keys.map((key) => [key, pieces.get(key)]));
      keys.forEach((key, index) => pieces.has(key) || ask(index));
    }
    return keys.map((key) => this.pieces.get(key));
  }

  /** Stores a piece from the client, unless it is no longer wanted. */
  give(key: string, piece: Piece): void {
    if (this.pieces.has(key)) this.pieces.set(key, piece);
  }
}

/** For each device, the board's media sockets that a connection has attached to. */
const socketsInUse = new WeakMap<MediaPorts, Set<keyof Media>>();

export class MediaClient {
  /** The earlier occupants of the sockets that this client has attached to, restored on detach. */
  private displaced: Media = {};
  private frames = new RequestWindow<Uint8Array>();
  private lastFrame: Uint8Array | undefined;
  private samples = new RequestWindow<Int16Array>();

  /** `wake` resumes a device that is waiting for a frame or samples. */
  constructor(
    private readonly ports: MediaPorts,
    private readonly notify: SendNotification,
    private readonly wake: () => void,
  ) {}

  get attached(): boolean {
    return Object.keys(this.displaced).length > 0;
  }

  attach({ videoIn, audioIn, videoOut, audioOut }: Params<'media.attach'>): void {
    const { ports, notify } = this;
    const media: Media = {
      ...(videoIn && { videoIn: this.videoSource(videoIn) }),
      ...(audioIn && { audioIn: this.audioSource() }),
      ...(videoOut && {
        videoOut: (frame) =>
          notify('media.frame', { ...frame, rate: [...frame.rate], data: encode(frame.data) }),
      }),
      ...(audioOut && { audioOut: (sound) => notify('media.samples', describeSound(sound)) }),
    };
    const names = Object.keys(media) as (keyof Media)[];
    const inUse = socketsInUse.get(ports) ?? new Set();
    const clash = names.find((name) => inUse.has(name) && !(name in this.displaced));
    if (clash) throw new UserError('bad-state', `another client, or the server, has ${clash}`);
    this.detach();
    socketsInUse.set(ports, inUse);
    for (const name of names) inUse.add(name);
    this.displaced = Object.fromEntries(names.map((name) => [name, ports.plugged[name]]));
    ports.plugged = { ...ports.plugged, ...media };
  }

  detach(): void {
    const { ports } = this;
    ports.flush();
    for (const name of Object.keys(this.displaced))
      socketsInUse.get(ports)?.delete(name as keyof Media);
    ports.plugged = { ...ports.plugged, ...this.displaced };
    this.displaced = {};
    this.frames = new RequestWindow();
    this.samples = new RequestWindow();
    this.wake();
  }

  private videoSource(detected: Standard): VideoSource {
    return {
      standard: detected,
      frame: (number, standard) => {
        const keys = Array.from(
          { length: 1 + FRAMES_AHEAD },
          (_, i) => `${number + i} ${standard}`,
        );
        return this.frames.want(keys, (i) =>
          this.notify('media.wantsFrame', { number: number + i, standard }),
        )[0];
      },
    };
  }

  giveFrame(number: number, standard: Standard, data = this.lastFrame): void {
    const size = 2 * WIDTH * STANDARDS[standard].height;
    if (data?.length !== size)
      throw new UserError(
        'bad-value',
        `a frame of ${standard} has ${size} bytes, and not ${data?.length ?? 0}`,
      );
    this.frames.give(`${number} ${standard}`, (this.lastFrame = data));
    this.wake();
  }

  private audioSource(): AudioSource {
    return {
      samples: (first, count, rate) => {
        const start = first - (first % SAMPLES_PER_REQUEST);
        const starts = [start, start + SAMPLES_PER_REQUEST];
        const [now, next] = this.samples.want(
          starts.map((each) => `${each} ${rate}`),
          (i) =>
            this.notify('media.wantsSamples', {
              first: starts[i],
              count: SAMPLES_PER_REQUEST,
              rate,
            }),
        );
        const head = now?.subarray(2 * (first - start), 2 * (first - start + count));
        if (!head || head.length === 2 * count) return head;
        return next && Int16Array.from([...head, ...next.subarray(0, 2 * count - head.length)]);
      },
    };
  }

  giveSamples(first: number, rate: number, bytes: Uint8Array): void {
    if (bytes.length > 4 * SAMPLES_PER_REQUEST)
      throw new UserError(
        'bad-value',
        `data holds more than the ${SAMPLES_PER_REQUEST} samples that were asked for`,
      );
    const samples = new Int16Array(2 * SAMPLES_PER_REQUEST);
    new Uint8Array(samples.buffer).set(bytes);
    this.samples.give(`${first} ${rate}`, samples);
    this.wake();
  }
}
