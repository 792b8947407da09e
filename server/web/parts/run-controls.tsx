/** The buttons and keys that run, step and reset the CPU, and its status line. */
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { hex, printable } from '../../../core/util/text.js';
import type { Client } from '../../../protocol/api/client.js';
import type { Params, Result } from '../../../protocol/api/methods.js';
import { classes, grouped } from '../format.js';
import { useLive, useSession } from '../session.js';

type ResetType = Params<'device.reset'>['type'];

interface Command {
  label: string;
  key: string;
  allowed: boolean;
  action(client: Client): Promise<unknown>;
}

function describeStop({ reason, status, message }: Result<'cpu.wait'>): string {
  if (reason === 'exit') return `status ${status}`;
  if (reason === 'history-start') return 'start of history';
  return message ?? (['halt', 'step', 'timeout'].includes(reason) ? '' : reason);
}

const isTyping = ({ target }: KeyboardEvent): boolean =>
  target instanceof Element && target.closest('input, select, dialog, [inert]') !== null;

export function RunControls(): JSX.Element {
  const { act, refresher } = useSession();
  const [type, setType] = useState<ResetType>('power-on');
  const { value: status } = useLive(async (client) => {
    const status = await client.call('device.status');
    refresher.running = status.running;
    const why = status.running ? '' : describeStop(await client.call('cpu.wait', { timeoutMs: 0 }));
    return { ...status, why };
  });

  const running = status?.running ?? false;
  const commands: Command[] = [
    running
      ? { label: 'Halt', key: 'c', allowed: true, action: (client) => client.call('cpu.halt') }
      : { label: 'Run', key: 'c', allowed: true, action: (client) => client.call('cpu.continue') },
    {
      label: 'Step back',
      key: 'b',
      allowed: !running,
      action: (client) => client.call('cpu.reverseStep'),
    },
    { label: 'Step', key: 's', allowed: !running, action: (client) => client.call('cpu.step') },
    {
      label: 'Reset',
      key: 'R',
      allowed: true,
      action: (client) => client.call('device.reset', { type }),
    },
  ];
  const execute = ({ allowed, action }: Command): void => void (allowed && act(action));
  useEffect(() => {
    const press = (event: KeyboardEvent): void => {
      if (event.ctrlKey || event.metaKey || event.altKey || isTyping(event)) return;
      commands.filter(({ key }) => key === event.key).forEach(execute);
    };
    addEventListener('keydown', press);
    return () => removeEventListener('keydown', press);
  }, [act, running, type]);

  return (
    <>
      <div class="tools" role="group" aria-label="Run control">
        {commands.map((command, i) => {
          const { label, key, allowed } = command;
          const keys = key === key.toLowerCase() ? key.toUpperCase() : `Shift+${key}`;
          return (
            <button
              key={key}
              class={classes({ primary: i === 0 })}
              title={`Key: ${keys}`}
              aria-keyshortcuts={keys}
              // A button that is really disabled would lose the focus.
              aria-disabled={!allowed}
              onClick={() => execute(command)}
            >
              {label}
            </button>
          );
        })}
        <select
          aria-label="Type of reset"
          onChange={({ currentTarget }) => setType(currentTarget.value as ResetType)}
        >
          <option>power-on</option>
          <option>warm</option>
          <option>max</option>
        </select>
      </div>
      {status && (
        <p class="status">
          <span class={`state ${status.state}`} role="status">
            {status.state}
            {status.why && `: ${status.why}`}
          </span>
          <code title={hex(status.pc)}>{status.symbol ?? hex(status.pc)}</code>
          <span class="cycles">cycle {grouped(status.cycles)}</span>
          <span class="image" title={status.image}>
            {printable(status.image?.split(/[\\/]/).at(-1) ?? 'no program')}
          </span>
        </p>
      )}
    </>
  );
}
