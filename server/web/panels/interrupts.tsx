/** The panel of the paths from system events to the CPU. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { InterruptPath } from '../parts/interrupt-path.js';
import { LineInput } from '../parts/line-input.js';
import { Panel } from '../parts/panel.js';
import { Switch } from '../parts/switch.js';
import { useLive, useSession } from '../session.js';

export function Interrupts(): JSX.Element {
  const { act } = useSession();
  const [all, setAll] = useState(false);
  const { value, problem } = useLive((client) => client.call('intc.paths'));
  const paths = value?.paths.filter(({ used }) => used || all);
  const raise = (text: string): void =>
    act((client) => client.call('intc.raise', { event: Number(text) }));
  const tools = (
    <>
      <Switch label="Unused" on={all} onChange={setAll} />
      <LineInput label="Raise event 4–127" clears onEnter={raise} />
    </>
  );
  return (
    <Panel title="Interrupts" problem={problem} tools={tools}>
      {paths?.length === 0 && <p class="hint">No event is routed, enabled or pending.</p>}
      <ul>
        {paths?.map((path) => (
          <InterruptPath key={`${path.event} ${path.interrupt}`} path={path} />
        ))}
      </ul>
    </Panel>
  );
}
