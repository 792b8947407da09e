/** The panel of video and audio output, which appears once the encoder or the codec has run. */
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Sound } from '../../../core/media/media.js';
import type { Picture } from '../../../core/media/video.js';
import { ApiError } from '../../../protocol/api/errors.js';
import { Panel } from '../parts/panel.js';
import { Screen } from '../parts/screen.js';
import { Switch } from '../parts/switch.js';
import { Waveform, WAVEFORM_SAMPLES } from '../parts/waveform.js';
import { useSession } from '../session.js';
import { Speaker } from '../speaker.js';

/** The pause between two readings of a running device that has a picture or sound. */
const LIVE_MS = 80;

function bytesOf(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

const soundOf = ({ rate, data }: { rate: number; data: string }): Sound => ({
  rate,
  data: new Int16Array(bytesOf(data).buffer),
});

/** Calls `read` with the other panels and, while `often()` and the device runs, more often. */
function useReading(read: () => Promise<void>, often: () => boolean, inputs: unknown[]): void {
  const { refresher } = useSession();
  useEffect(() => {
    let busy = false;
    const once = async (): Promise<void> => {
      if (busy) return;
      busy = true;
      // When the connection is lost, the last reading stays.
      await read().catch(() => undefined);
      busy = false;
    };
    const timer = setInterval(() => refresher.running && often() && void once(), LIVE_MS);
    const remove = refresher.add(once);
    return () => {
      clearInterval(timer);
      remove();
    };
  }, [refresher, ...inputs]);
}

export function Media(): JSX.Element | null {
  const { client } = useSession();
  const [picture, setPicture] = useState<Picture>();
  const [sound, setSound] = useState<Sound>();
  const [speaker, setSpeaker] = useState<Speaker>();
  useEffect(() => () => speaker?.close(), [speaker]);

  const readPicture = async (): Promise<void> => {
    const frame = await client.call('video.frame', {}).catch((error: unknown) => {
      if (!(error instanceof ApiError)) throw error;
    });
    setPicture(frame ? { ...frame, data: bytesOf(frame.data) } : undefined);
  };
  useReading(readPicture, () => !!picture && !document.hidden, [!picture]);

  const readWaveform = async (): Promise<void> => {
    const recent = soundOf(await client.call('audio.samples', { count: WAVEFORM_SAMPLES }));
    setSound(recent.data.length > 0 ? recent : undefined);
  };
  useReading(readWaveform, () => !!sound && !document.hidden, [!sound]);

  let from: number | undefined;
  const play = async (): Promise<void> => {
    if (!speaker) return;
    const played = await client.call('audio.samples', from === undefined ? { count: 0 } : { from });
    from = played.end;
    speaker.play(soundOf(played));
  };
  useReading(play, () => true, [speaker]);

  if (!picture && !sound) return null;
  const tools = sound && (
    <Switch
      label="Play sound"
      on={speaker !== undefined}
      onChange={(on) => setSpeaker(on ? new Speaker() : undefined)}
    />
  );
  return (
    <Panel title="Media" tools={tools}>
      {picture && <Screen picture={picture} />}
      {sound && <Waveform sound={sound} />}
    </Panel>
  );
}
