/** Shows DSP/BIOS's tasks with their stacks, its semaphores, and the CPU's load. */
import type { JSX } from 'preact';
import { hex } from '../../../core/util/text.js';
import type { Result } from '../../../protocol/api/methods.js';
import { classes, grouped } from '../format.js';

type Status = Result<'bios.status'>;

const percent = (share: number | undefined): string =>
  share === undefined ? '' : `${(100 * share).toFixed(1)}%`;

function Usage({ stackPeak, stackSize, load }: NonNullable<Status['system']>): JSX.Element {
  return (
    <>
      <td class={classes({ problem: stackPeak >= stackSize })}>
        <meter value={stackPeak} max={stackSize} high={0.9 * stackSize} /> {stackPeak} of{' '}
        {stackSize}
      </td>
      <td>{percent(load)}</td>
    </>
  );
}

export function BiosView({ tasks, semaphores, system, load, samples }: Status): JSX.Element {
  const nameOf = (handle: number): string =>
    tasks.find((task) => task.handle === handle)?.name ?? hex(handle);
  const heading = (...names: string[]): JSX.Element => (
    <thead>
      <tr>
        {names.map((name) => (
          <th key={name}>{name}</th>
        ))}
      </tr>
    </thead>
  );
  return (
    <div class="bios-view">
      <p>
        CPU load <strong>{percent(load) || 'not yet measured'}</strong>{' '}
        {samples > 0 && <span class="hint">from {grouped(samples)} samples</span>}
      </p>
      <table aria-label="Tasks">
        {heading('Task', 'State', 'Priority', 'Stack peak, bytes', 'Load')}
        <tbody>
          {tasks.map((task) => (
            <tr key={task.handle}>
              <td>{task.name}</td>
              <td class={classes({ current: task.current })}>{task.state}</td>
              <td>{task.priority}</td>
              <Usage {...task} />
            </tr>
          ))}
          {system && (
            <tr>
              <td colSpan={3} class="hint">
                main and interrupts
              </td>
              <Usage {...system} />
            </tr>
          )}
        </tbody>
      </table>
      <table aria-label="Semaphores">
        {heading('Semaphore', 'Count', 'Waiting')}
        <tbody>
          {semaphores.map(({ handle, name, count, waiting }) => (
            <tr key={handle}>
              <td>{name}</td>
              <td>{count}</td>
              <td>{waiting.map(nameOf).join(', ')}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
