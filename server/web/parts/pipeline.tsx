/** Shows the results and branches in flight, and the state of the loop buffer. */
import type { JSX } from 'preact';
import { hex } from '../../../core/util/text.js';
import type { Result } from '../../../protocol/api/methods.js';
import { digits } from '../format.js';

export function Pipeline({ inFlight, asleep, loop }: Result<'cpu.pipeline'>): JSX.Element {
  return (
    <div class="pipeline" role="group" aria-label="In flight">
      <b>In flight</b>
      {inFlight.length === 0 && <span class="hint">nothing</span>}
      {inFlight.map(({ register, value, wait, source }, i) => (
        <code key={i} class="flight" title={`From ${hex(source)}`}>
          {register}←{digits(value)} in {wait}
        </code>
      ))}
      {asleep && <span class="hint">· asleep in IDLE</span>}
      {loop && <span class="hint">· loop buffer {loop}</span>}
    </div>
  );
}
