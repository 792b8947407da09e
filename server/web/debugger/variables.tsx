/** The panel of the watches, and of the variables that the chosen frame sees. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { LineInput } from '../parts/line-input.js';
import { Panel } from '../parts/panel.js';
import { Switch } from '../parts/switch.js';
import { useLive } from '../session.js';
import type { Selection } from './stack.js';
import { Parts, Row, type View } from './variable-tree.js';

interface Props {
  /** Absent while the device runs. */
  place: Selection | undefined;
  onPlot(expression: string): void;
}

function Watch({
  expression,
  view,
  onRemove,
}: {
  expression: string;
  view: View;
  onRemove(): void;
}): JSX.Element {
  const { value, problem = '' } = useLive(
    (client) => client.call('source.evaluate', { expression, ...view.params, readOnly: true }),
    [JSON.stringify(view.params)],
  );
  const variable = value ?? {
    name: expression,
    value: problem,
    state: 'unreadable',
    type: '',
    size: 0,
    children: 0,
  };
  return <Row variable={variable} view={view} onRemove={onRemove} />;
}

function Group({ title, children }: { title: string; children: JSX.Element }): JSX.Element {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{title}</summary>
      {open && children}
    </details>
  );
}

export function Variables({ place, onPlot }: Props): JSX.Element {
  const [watches, setWatches] = useState<string[]>([]);
  const [hex, setHex] = useState(false);
  const view = { params: { ...place, hex }, onPlot };
  const add = (text: string): void =>
    setWatches([...new Set([...watches, text.trim()])].filter(Boolean));
  return (
    <Panel
      title="Variables"
      tools={
        <>
          <Switch label="Hex" on={hex} onChange={setHex} />
          <LineInput label="Add a watch" clears onEnter={add} />
        </>
      }
    >
      <ul class="watches" aria-label="Watches">
        {watches.map((each) => (
          <Watch
            key={each}
            expression={each}
            view={view}
            onRemove={() => setWatches(watches.filter((other) => other !== each))}
          />
        ))}
      </ul>
      {place && <Parts of={{ scope: 'locals' }} view={view} />}
      {place && (
        <Group title="This file">
          <Parts of={{ scope: 'statics' }} view={view} />
        </Group>
      )}
      <Group title="Globals">
        <Parts of={{ scope: 'globals' }} view={view} />
      </Group>
    </Panel>
  );
}
