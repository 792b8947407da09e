/** The panel of the hardware rules that the program has broken. */
import type { JSX } from 'preact';
import { hex } from '../../../core/util/text.js';
import { classes, grouped } from '../format.js';
import { Panel } from '../parts/panel.js';
import { useLive } from '../session.js';

export function Findings(): JSX.Element {
  const { value, problem } = useLive((client) => client.call('findings.list'));
  const count = value?.findings.length;
  return (
    <Panel title="Findings" problem={problem} tools={!!count && <span class="count">{count}</span>}>
      {count === 0 && <p class="hint">The program has broken no hardware rule.</p>}
      <ul>
        {value?.findings.map(({ code, message, cycle, pc, symbol, verified }, i) => (
          <li key={i} class={classes({ verified })}>
            <b>{code}</b>{' '}
            <span class="hint">
              at <code>{symbol ?? hex(pc)}</code>, cycle {grouped(cycle)}
              {!verified && ', unverified rule'}
            </span>
            <p>{message}</p>
          </li>
        ))}
      </ul>
    </Panel>
  );
}
