/** Connects media files to a device in another thread or on another machine. */
import { decode, encode } from '../../protocol/api/base64.js';
import type { Client } from '../../protocol/api/client.js';
import { describeSound } from '../../protocol/api/media-client.js';
import type { MediaFiles } from './media-files.js';

/** Answers requests in order, each as soon as its input has come. */
class RequestQueue {
  private readonly waiting: (() => boolean)[] = [];

  /** `answer` gives false if it has to wait. */
  add(answer: () => boolean): void {
    this.waiting.push(answer);
    this.retry();
  }

  retry(): void {
    while (this.waiting.at(0)?.()) this.waiting.shift();
  }
}

export async function attachMedia(
  client: Pick<Client, 'call' | 'on'>,
  files: MediaFiles,
): Promise<void> {
  const { videoIn, audioIn, videoOut, audioOut } = files.media;
  const [frames, samples] = [new RequestQueue(), new RequestQueue()];
  // The device may have gone meanwhile.
  const ignore = (): void => {};
  let last: Uint8Array | undefined;
  files.onArrival = () => [frames, samples].forEach((each) => each.retry());
  client.on('media.wantsFrame', ({ number, standard }) =>
    frames.add(() => {
      const frame = videoIn?.frame(number, standard);
      if (!frame) return false;
      const data = frame === last ? undefined : encode((last = frame));
      client.call('media.giveFrame', { number, standard, data }).catch(ignore);
      return true;
    }),
  );
  client.on('media.wantsSamples', ({ first, count, rate }) =>
    samples.add(() => {
      const data = audioIn?.samples(first, count, rate);
      if (data)
        client.call('media.giveSamples', { first, ...describeSound({ rate, data }) }).catch(ignore);
      return data !== undefined;
    }),
  );
  client.on('media.frame', ({ width, height, interlaced, rate: [frames, seconds], data }) =>
    videoOut?.({ width, height, interlaced, rate: [frames, seconds], data: decode(data) }),
  );
  client.on('media.samples', ({ rate, data }) =>
    audioOut?.({ rate, data: new Int16Array(new Uint8Array(decode(data)).buffer) }),
  );
  client.on('stop', () => files.flush());
  await client.call('events.subscribe', { events: ['stop'] });
  await client.call('media.attach', {
    videoIn: videoIn?.standard,
    audioIn: audioIn !== undefined,
    videoOut: videoOut !== undefined,
    audioOut: audioOut !== undefined,
  });
}
