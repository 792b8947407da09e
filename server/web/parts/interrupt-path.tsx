/** Shows one event's path to the CPU, lit as far as the first gate that is shut. */
import type { JSX } from 'preact';
import type { Result } from '../../../protocol/api/methods.js';
import { classes } from '../format.js';

type Path = Result<'intc.paths'>['paths'][number];

interface Stage {
  label: string;
  shut?: boolean;
}

function stagesOf({ gates, combiner, interrupt }: Path): Stage[] {
  const isShut = (wanted: string): boolean =>
    gates.some(({ name, shut }) => shut && name === wanted);
  if (isShut('not-selected')) return [{ label: 'INTMUX', shut: true }, { label: 'CPU' }];
  const inCpu = gates.filter(({ name }) => !['EVTMASK', 'reset', 'clock-off'].includes(name));
  const held = isShut('reset') ? ' in reset' : isShut('clock-off') ? ' unclocked' : '';
  return [
    ...(combiner === undefined ? [] : [{ label: `EVTMASK${combiner}`, shut: isShut('EVTMASK') }]),
    { label: interrupt === undefined ? 'EXCEP' : `INT${interrupt}` },
    ...inCpu.map(({ name, shut }) => ({ label: name, shut })),
    { label: `CPU${held}`, shut: held !== '' },
  ];
}

export function InterruptPath({ path }: { path: Path }): JSX.Element {
  const stages = stagesOf(path);
  const end = stages.findIndex(({ shut }) => shut);
  return (
    <li>
      <ol class="path" aria-label={`Event ${path.event}`}>
        <li class={classes({ event: true, pending: path.pending })}>
          <small>{path.event}</small> {path.name}
        </li>
        {stages.map(({ label, shut }, i) => (
          <li key={label} class={classes({ shut, beyond: end >= 0 && i > end })}>
            {shut && (
              <span role="img" aria-label="shut:">
                ✕{' '}
              </span>
            )}
            {label}
          </li>
        ))}
      </ol>
      {path.pending && <p class="hint">{path.pending}</p>}
    </li>
  );
}
