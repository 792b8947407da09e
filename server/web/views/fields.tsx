/** The labelled fields of a view's settings. */
import type { JSX } from 'preact';

interface ChoiceProps<Value> {
  label: string;
  value: Value;
  options: readonly Value[];
  onChange(value: Value): void;
}

export function Choice<Value extends string>({
  label,
  value,
  options,
  onChange,
}: ChoiceProps<Value>): JSX.Element {
  return (
    <label>
      {label}
      <select
        aria-label={label}
        value={value}
        onChange={({ currentTarget }) => onChange(currentTarget.value as Value)}
      >
        {options.map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    </label>
  );
}

interface NumberProps {
  label: string;
  range: [least: number, most: number];
  value: number | undefined;
  /** What holds while the field is empty. */
  fallback: number | undefined;
  onChange(value: number | undefined): void;
}

/** A number outside the range is moved to its nearer end. */
export function NumberField({
  label,
  range: [least, most],
  value,
  fallback,
  onChange,
}: NumberProps): JSX.Element {
  return (
    <label>
      {label}
      <input
        type="number"
        aria-label={label}
        min={least}
        max={most}
        defaultValue={value}
        placeholder={String(fallback ?? '')}
        onChange={({ currentTarget: input }) => {
          const given = Math.max(least, Math.min(Math.round(input.valueAsNumber), most));
          input.value = Number.isNaN(given) ? '' : String(given);
          onChange(Number.isNaN(given) ? undefined : given);
        }}
      />
    </label>
  );
}
