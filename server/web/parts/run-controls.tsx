/** The buttons and keys that run, step and reset the CPU, and its status line. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { hex } from '../../../core/util/text.js';
import type { Params, Result } from '../../../protocol/api/methods.js';
import { fileName, grouped } from '../format.js';
import { useLive, useSession } from '../session.js';
import { Commands, type Command } from './commands.js';

type ResetType = Params<'device.reset'>['type'];

function describeStop({ reason, status, message }: Result<'cpu.wait'>): string {
  if (reason === 'exit') return `status ${status}`;
  if (reason === 'history-start') return 'start of history';
  return message ?? (['halt', 'step', 'timeout'].includes(reason) ? '' : reason);
}

export function RunControls(): JSX.Element {
  const { refresher } = useSession();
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

  return (
    <>
      <div class="tools" role="group" aria-label="Run control">
        <Commands commands={[{ ...commands[0], class: 'primary' }, ...commands.slice(1)]} />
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
            {fileName(status.image ?? 'no program')}
          </span>
        </p>
      )}
    </>
  );
}
