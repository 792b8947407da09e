/** The panel of the board's LEDs and switches. */
import type { JSX } from 'preact';
import type { Params } from '../../../protocol/api/methods.js';
import { classes } from '../format.js';
import { Panel } from '../parts/panel.js';
import { Switch } from '../parts/switch.js';
import { useLive, useSession } from '../session.js';

type SwitchName = Params<'board.setSwitch'>['name'];

export function Board(): JSX.Element {
  const { act } = useSession();
  const { value, problem } = useLive((client) => client.call('board.status'));
  const leds = value?.leds.map((lit, i) => (
    <span
      key={i}
      class={classes({ led: true, lit })}
      role="img"
      aria-label={`DS${i + 1} ${lit ? 'lit' : 'dark'}`}
    >
      DS{i + 1}
    </span>
  ));
  return (
    <Panel title="Board" problem={problem} tools={leds}>
      <div class="switches">
        {Object.entries(value?.switches ?? {}).map(([name, isOn]) => (
          <Switch
            key={name}
            label={name.toUpperCase()}
            on={isOn}
            onChange={(on) =>
              act((client) => client.call('board.setSwitch', { name: name as SwitchName, on }))
            }
          />
        ))}
      </div>
    </Panel>
  );
}
