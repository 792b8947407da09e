/** The panel of the calls in progress, from which a frame and a task are chosen. */
import type { JSX } from 'preact';
import { hex } from '../../../core/util/text.js';
import type { Result } from '../../../protocol/api/methods.js';
import { fileName } from '../format.js';
import { Panel } from '../parts/panel.js';

export interface Selection {
  frame: number;
  /** Absent for whatever the CPU runs. */
  task?: number;
}

interface Props extends Partial<Result<'source.stack'>>, Pick<Result<'bios.status'>, 'tasks'> {
  selection: Selection;
  onSelect(selection: Selection): void;
}

export function Stack({ frames, tasks, selection, onSelect }: Props): JSX.Element {
  const tools = tasks.length > 0 && (
    <select
      aria-label="Task"
      disabled={!frames}
      value={selection.task ?? 0}
      onChange={({ currentTarget }) =>
        onSelect({ frame: 0, task: Number(currentTarget.value) || undefined })
      }
    >
      <option value={0}>On the CPU</option>
      {tasks.map(({ handle, name, state }) => (
        <option key={handle} value={handle}>
          {name} ({state})
        </option>
      ))}
    </select>
  );
  return (
    <Panel title="Stack" tools={tools}>
      {!frames && <p class="hint">The device is running.</p>}
      <ol>
        {frames?.map(
          ({ address, function: name = hex(address), file, line, inlined, interrupted }, frame) => (
            <li key={frame}>
              <button
                aria-pressed={frame === selection.frame}
                title={hex(address)}
                onClick={() => onSelect({ ...selection, frame })}
              >
                <code>{name}</code>
                <span class="hint">
                  {[inlined && 'inlined', interrupted && 'interrupted'].filter(Boolean).join(', ')}
                </span>
                <span class="hint">{file === undefined ? '' : `${fileName(file)}:${line}`}</span>
              </button>
            </li>
          ),
        )}
      </ol>
    </Panel>
  );
}
