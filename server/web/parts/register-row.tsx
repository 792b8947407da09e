/** Shows one register with its fields. */
import type { JSX } from 'preact';
import { hex } from '../../../core/util/text.js';
import type { Result } from '../../../protocol/api/methods.js';
import { classes, digits } from '../format.js';

interface Props {
  register: Result<'register.read'>;
  /** What is searched for, in upper case. */
  words: string[];
}

const SHARES_A_ROW = /^([AB]\d+|PC)$/;

export function RegisterRow({ register: { name, value, fields }, words }: Props): JSX.Element {
  const entries = Object.entries(fields);
  return (
    <div class={classes({ register: true, wide: !SHARES_A_ROW.test(name) })}>
      <dt>{name}</dt>
      <dd class={classes({ zero: value === 0 })} title={String(value | 0)}>
        {digits(value)}
      </dd>
      {entries.length > 0 && (
        <dd class="fields">
          {entries.map(([field, bits]) => (
            <span
              key={field}
              class={classes({
                zero: bits === 0,
                found: words.some((word) => field.includes(word)),
              })}
            >
              {field}={bits > 255 ? hex(bits, 1) : bits}
            </span>
          ))}
        </dd>
      )}
    </div>
  );
}
