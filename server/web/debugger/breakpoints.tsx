/** The panel of the source breakpoints, with their conditions. */
import type { JSX } from 'preact';
import { hex } from '../../../core/util/text.js';
import type { Result } from '../../../protocol/api/methods.js';
import { fileName } from '../format.js';
import { LineInput } from '../parts/line-input.js';
import { Panel } from '../parts/panel.js';
import { useSession } from '../session.js';

export function Breakpoints({ breakpoints }: Result<'source.breakpoints'>): JSX.Element {
  const { act } = useSession();
  const add = (text: string): void => {
    const [place, ...tests] = text.trim().split(/\s+if\b/);
    const [, file, line] = /^(.+):(\d+)$/.exec(place) ?? [];
    const where = file ? { file, line: Number(line) } : { function: place };
    if (place)
      act((client) =>
        client.call('source.setBreakpoint', { ...where, condition: tests.join(' if').trim() }),
      );
  };
  return (
    <Panel
      title="Breakpoints"
      tools={<LineInput label="function or file:line [if …]" clears onEnter={add} />}
    >
      <ul>
        {breakpoints.map(({ id, file, line, addresses, hits, condition }) => {
          const place =
            file === undefined ? hex(addresses.at(0) ?? 0) : `${fileName(file)}:${line}`;
          return (
            <li key={id}>
              <code>
                {place}
                {condition && ` if ${condition}`}
              </code>
              <span class="hint">
                {addresses.length > 0
                  ? `${hits} ${hits === 1 ? 'hit' : 'hits'}`
                  : 'not in this program'}
              </span>
              <button
                class="small"
                aria-label={`Clear ${place}`}
                onClick={() => act((client) => client.call('breakpoint.clear', { id }))}
              >
                ×
              </button>
            </li>
          );
        })}
      </ul>
    </Panel>
  );
}
