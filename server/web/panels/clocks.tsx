/** The panel of the clock tree. */
import type { JSX } from 'preact';
import { ClockTree, type ClockReading } from '../parts/clock-tree.js';
import { Panel } from '../parts/panel.js';
import { useLive } from '../session.js';

const names = ['PLLC1.PLLCTL', 'PLLC2.PLLCTL', 'SYSTEM.VPSS_CLKCTL'];

const inBypass = ({ PLLEN, PLLENSRC }: Record<string, number>): boolean => !PLLEN || PLLENSRC === 1;

export function Clocks(): JSX.Element {
  const { value, problem } = useLive(async (client): Promise<ClockReading> => {
    const [rates, { registers }] = await Promise.all([
      client.call('clock.tree'),
      client.call('register.list', { names }),
    ]);
    const [pll1, pll2, video] = registers.map(({ fields }) => fields);
    const bypassed = { PLLC1: inBypass(pll1), PLLC2: inBypass(pll2) };
    return { rates, bypassed, videoMode: video.MUXSEL };
  });
  return (
    <Panel title="Clocks" problem={problem}>
      {value && <ClockTree {...value} />}
    </Panel>
  );
}
