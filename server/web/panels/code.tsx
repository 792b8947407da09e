/** The panel of the disassembly and the pipeline. */
import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { LineInput } from '../parts/line-input.js';
import { Listing } from '../parts/listing.js';
import { Panel } from '../parts/panel.js';
import { Pipeline } from '../parts/pipeline.js';
import { useLive } from '../session.js';

const LINES = 40;
const FETCH_PACKET = 32;
/** The listing does not move while the PC is within this many bytes of its start. */
const STILL_BYTES = 64;

export function Code(): JSX.Element {
  /** The address or symbol to list from. Empty to follow the PC. */
  const [place, setPlace] = useState('');
  const view = useMemo(() => ({ start: -Infinity }), []);
  const { value, problem } = useLive(
    async (client) => {
      const [{ pc }, pipeline, { breakpoints }] = await Promise.all([
        client.call('device.status'),
        client.call('cpu.pipeline'),
        client.call('breakpoint.list'),
      ]);
      const list = (address: number | string): ReturnType<typeof client.call<'cpu.disassemble'>> =>
        client.call('cpu.disassemble', { address, count: LINES });
      if (pc < view.start || pc >= view.start + STILL_BYTES)
        view.start = Math.max(0, pc - (pc % 4) - FETCH_PACKET / 2);
      // There may be no memory before the PC.
      const { lines } = await (place ? list(place) : list(view.start).catch(() => list(pc)));
      return { pc, lines, pipeline, breakpoints };
    },
    [place],
  );
  return (
    <Panel
      title="Code"
      problem={problem}
      tools={
        <LineInput
          label="Address or symbol (empty: PC)"
          onEnter={(text) => setPlace(text.trim())}
        />
      }
      footer={value && <Pipeline {...value.pipeline} />}
    >
      {value && <Listing {...value} />}
    </Panel>
  );
}
