/** A text field that reports its line when Enter is pressed. */
import type { JSX } from 'preact';

interface Props {
  label: string;
  initial?: string;
  /** The line is emptied once it is entered. */
  clears?: boolean;
  onEnter(text: string): void;
}

export function LineInput({ label, initial, clears, onEnter }: Props): JSX.Element {
  return (
    <input
      aria-label={label}
      placeholder={label}
      defaultValue={initial}
      spellcheck={false}
      autocapitalize="off"
      enterkeyhint="go"
      onKeyDown={({ key, isComposing, currentTarget: input }) => {
        if (key !== 'Enter' || isComposing) return;
        onEnter(input.value);
        if (clears) input.value = '';
      }}
    />
  );
}
