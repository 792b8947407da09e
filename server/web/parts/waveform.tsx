/** Draws the codec's latest samples. */
import type { JSX } from 'preact';
import type { Sound } from '../../../core/media/media.js';

/** How many samples the waveform shows. */
export const WAVEFORM_SAMPLES = 1024;
const FULL_SCALE = 0x8000;

export function Waveform({ sound: { rate, data } }: { sound: Sound }): JSX.Element {
  const traces = ['Left', 'Right'].map((name, side) => {
    const points = Array.from({ length: data.length / 2 }, (_, i) => `${i},${-data[2 * i + side]}`);
    return (
      <svg
        key={name}
        role="img"
        aria-label={`${name} channel`}
        viewBox={`0 ${-FULL_SCALE} ${WAVEFORM_SAMPLES} ${2 * FULL_SCALE}`}
        preserveAspectRatio="none"
      >
        <polyline points={points.join(' ')} />
      </svg>
    );
  });
  return (
    <figure class="waveform">
      {traces}
      <figcaption>
        Left and right, the last {((1000 * WAVEFORM_SAMPLES) / rate).toFixed(0)} ms at{' '}
        {Math.round(rate)} Hz
      </figcaption>
    </figure>
  );
}
