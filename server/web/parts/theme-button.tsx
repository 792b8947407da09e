/** The button that swaps light and dark; until it is pressed, the page follows the system. */
import type { JSX } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';

export function ThemeButton(): JSX.Element {
  const [chosen, setChosen] = useState(localStorage.getItem('theme') ?? '');
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = chosen;
    localStorage.setItem('theme', chosen);
  }, [chosen]);
  const swap = (): void => {
    const system = matchMedia('(prefers-color-scheme: dark)').matches;
    setChosen(chosen ? '' : system ? 'light' : 'dark');
  };
  return (
    <button aria-label="Swap light and dark" title="Swap light and dark" onClick={swap}>
      <svg viewBox="0 0 16 16" width={14} height={14} aria-hidden>
        <circle cx={8} cy={8} r={7} fill="none" stroke="currentColor" stroke-width={1.5} />
        <path d="M8 1a7 7 0 0 1 0 14z" fill="currentColor" />
      </svg>
    </button>
  );
}
