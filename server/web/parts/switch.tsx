/** A toggle switch with no state of its own, so it moves only once the device has changed. */
import type { JSX } from 'preact';

interface Props {
  label: string;
  on: boolean;
  onChange(on: boolean): void;
}

export function Switch({ label, on, onChange }: Props): JSX.Element {
  return (
    <button class="switch" role="switch" aria-checked={on} onClick={() => onChange(!on)}>
      <span class="track" />
      {label}
    </button>
  );
}
