/** Variables as a tree, whose parts are read only while they are open, a page at a time. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Params, Result } from '../../../protocol/api/methods.js';
import { classes, grouped } from '../format.js';
import { useLive, useSession } from '../session.js';

export interface View {
  params: Pick<Params<'source.evaluate'>, 'frame' | 'task' | 'hex'>;
  onPlot(expression: string): void;
}

const PAGE = 100;

interface PartsProps {
  of: Pick<Params<'source.variables'>, 'scope' | 'expression'>;
  view: View;
}

export function Parts({ of, view }: PartsProps): JSX.Element {
  const [start, setStart] = useState(0);
  const params = { ...of, ...view.params, start, count: PAGE };
  const { value, problem } = useLive(
    (client) => client.call('source.variables', params),
    [JSON.stringify(params)],
  );
  const total = value?.total ?? 0;
  const move = (to: number): void => setStart(Math.max(0, Math.min(to || 0, total - 1)));
  return (
    <ul>
      {problem && <li class="problem">{problem}</li>}
      {(total > PAGE || start > 0) && (
        <li class="pager">
          <button class="small" aria-label="Earlier" onClick={() => move(start - PAGE)}>
            ↑
          </button>
          <button class="small" aria-label="Later" onClick={() => move(start + PAGE)}>
            ↓
          </button>
          <input
            key={start}
            aria-label="First index"
            defaultValue={start}
            onChange={({ currentTarget }) => move(Math.floor(Number(currentTarget.value)))}
          />
          <span class="hint">of {grouped(total)}</span>
        </li>
      )}
      {value?.variables.map((variable) => (
        <Row key={variable.expression} variable={variable} view={view} />
      ))}
    </ul>
  );
}

interface RowProps {
  variable: Result<'source.evaluate'>;
  view: View;
  onRemove?(): void;
}

export function Row({ variable, view, onRemove }: RowProps): JSX.Element {
  const { act } = useSession();
  const [open, setOpen] = useState(false);
  const [editing, setEditing] = useState(false);
  const { name, type, value, state, expression = '', children, buffer } = variable;
  const edit = ({
    key,
    currentTarget: { value },
  }: JSX.TargetedKeyboardEvent<HTMLInputElement>): void => {
    if (key === 'Enter')
      act((client) =>
        client.call('source.evaluate', { ...view.params, expression: `${expression} = ${value}` }),
      );
    if (key === 'Enter' || key === 'Escape') setEditing(false);
  };
  return (
    <li>
      <div class="variable" role="group" aria-label={name}>
        <button
          class="name"
          title={type}
          aria-expanded={children > 0 ? open : undefined}
          onClick={() => setOpen(!open)}
        >
          {name}
        </button>
        {editing ? (
          <input
            aria-label="New value"
            ref={(input) => input?.focus()}
            onKeyDown={edit}
            onBlur={() => setEditing(false)}
          />
        ) : (
          <button
            class={classes({ value: true, doubtful: state })}
            title={`${value}\nPress to change it`}
            onClick={() => setEditing(expression !== '')}
          >
            {value}
          </button>
        )}
        {buffer?.element && (
          <button class="small" aria-label={`Plot ${name}`} onClick={() => view.onPlot(expression)}>
            Plot
          </button>
        )}
        {onRemove && (
          <button class="small" aria-label={`Remove ${name}`} onClick={onRemove}>
            ×
          </button>
        )}
      </div>
      {open && children > 0 && <Parts of={{ expression }} view={view} />}
    </li>
  );
}
