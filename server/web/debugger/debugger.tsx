/** The page's source-level debugger, which is shown for a program with line numbers or tasks. */
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { LineInput } from '../parts/line-input.js';
import { Panel } from '../parts/panel.js';
import { useLive, useSession } from '../session.js';
import { BiosView } from '../views/bios-view.js';
import { BufferView } from '../views/buffer-view.js';
import { Breakpoints } from './breakpoints.js';
import { Source } from './source.js';
import { Stack, type Selection } from './stack.js';
import { Variables } from './variables.js';

const MAX_FRAMES = 200;

export function Debugger(): JSX.Element | null {
  const { client } = useSession();
  const [selection, select] = useState<Selection>({ frame: 0 });
  const [plotted, plot] = useState('');
  useEffect(() => client.on('stop', () => select({ frame: 0 })), [client]);

  const { value: files = [] } = useLive(
    async (client) => (await client.call('source.files')).files,
  );
  const { value: bios } = useLive((client) => client.call('bios.status'));
  const usesBios = bios && (bios.system !== undefined || bios.tasks.length > 0);
  const shown = files.length > 0 || usesBios;
  const { value: breakpoints = [] } = useLive(
    async (client) => (await client.call('source.breakpoints')).breakpoints,
  );
  const { value: stop } = useLive(
    async (client) => {
      const { running, cycles } = await client.call('device.status');
      if (running || !shown) return undefined;
      const { frames } = await client.call('source.stack', {
        task: selection.task,
        count: MAX_FRAMES,
      });
      return { frames, cycles };
    },
    [selection.task, shown],
  );
  const place = stop && selection;
  if (!shown) return null;

  return (
    <div class="debugger">
      <Source files={files} breakpoints={breakpoints} stop={stop} frame={selection.frame} />
      <div class="column">
        <Variables place={place} onPlot={plot} />
        <Stack
          frames={stop?.frames}
          tasks={bios?.tasks ?? []}
          selection={selection}
          onSelect={select}
        />
      </div>
      <div class="column">
        <Panel
          title="Buffer"
          tools={
            <LineInput
              key={plotted}
              label="Expression to plot"
              initial={plotted}
              onEnter={(text) => plot(text.trim())}
            />
          }
        >
          {plotted ? (
            <BufferView expression={plotted} place={place} />
          ) : (
            <p class="hint">
              Name an array or a pointer, to see it against time, as a spectrum or as an image.
            </p>
          )}
        </Panel>
        <Breakpoints breakpoints={breakpoints} />
      </div>
      {usesBios && (
        <Panel title="DSP/BIOS">
          <BiosView {...bios} />
        </Panel>
      )}
    </div>
  );
}
