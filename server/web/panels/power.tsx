/** The panel of the PSC's modules and the IcePick commands. */
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { ICEPICK_COMMANDS } from '../../../core/soc/power/icepick.js';
import { MODULE_STATES, MODULES, type ModuleState } from '../../../core/chip/module.js';
import { Panel } from '../parts/panel.js';
import { Switch } from '../parts/switch.js';
import { useLive, useSession } from '../session.js';

const [DSP] = MODULES.DSP;

const titleOf = (command: string): string =>
  command.replace('-', ' ').replace(/\b\w/g, (letter) => letter.toUpperCase());

export function Power(): JSX.Element {
  const { act } = useSession();
  const [chosen, choose] = useState<number>(DSP);
  const { value, problem } = useLive(async (client) => {
    const [{ modules }, icePick] = await Promise.all([
      client.call('psc.modules'),
      client.call('icepick.status'),
    ]);
    return { modules: modules.filter(({ present }) => present), icePick };
  });
  const module = value?.modules.find((each) => each.module === chosen) ?? value?.icePick;

  const request = (number: number, state: ModuleState): void =>
    act(async (client) => {
      const { name, state: actual } = await client.call('psc.transition', {
        module: number,
        state,
      });
      return actual === state ? undefined : `${state} was refused: ${name} stays in ${actual}.`;
    });
  const localReset = (asserted: boolean): void =>
    act(async (client) => {
      const { localReset: actual } = await client.call('psc.localReset', { asserted });
      return actual === asserted ? undefined : 'IcePick overrules the local reset.';
    });

  const footer = value && module && (
    <>
      <div class="tools" role="group" aria-label={`Ask for a state of ${module.name}`}>
        <b>{module.name}</b>
        {MODULE_STATES.map((state) => (
          <button
            key={state}
            class={`small ${state}`}
            aria-pressed={state === module.state}
            onClick={() => request(module.module, state)}
          >
            <span class="dot" />
            {state}
          </button>
        ))}
      </div>
      <div class="switches" role="group" aria-label="IcePick">
        {ICEPICK_COMMANDS.map((command) => (
          <Switch
            key={command}
            label={titleOf(command)}
            on={value.icePick.commands[command]}
            onChange={(asserted) =>
              act((client) => client.call('icepick.set', { command, asserted }))
            }
          />
        ))}
      </div>
    </>
  );
  const tools = value && (
    <Switch label="DSP local reset" on={value.icePick.localReset} onChange={localReset} />
  );
  return (
    <Panel title="Power" problem={problem} tools={tools} footer={footer}>
      <div class="modules" role="radiogroup" aria-label="Modules">
        {value?.modules.map(({ module: number, name, state, next }) => (
          <label key={number} class={state} title={`${name}, LPSC ${number}: ${state}`}>
            <input
              type="radio"
              name="module"
              aria-label={`${name}: ${state}`}
              checked={number === module?.module}
              onChange={() => choose(number)}
            />
            <span class="dot" />
            <span class="name">{name}</span>
            {next !== state && <em title={`NEXT is ${next}`}>!</em>}
          </label>
        ))}
        {module && module.next !== module.state && (
          <p class="hint">
            {module.name} is in {module.state}, though NEXT asks for {module.next}.
          </p>
        )}
      </div>
    </Panel>
  );
}
