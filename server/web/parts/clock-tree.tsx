/** Draws the clock tree: the crystal, the two PLLs, the dividers and what they feed. */
import type { JSX } from 'preact';
import { classes, megahertz } from '../format.js';
import { clockRows } from './clock-layout.js';

export interface ClockReading {
  rates: Record<string, number>;
  /** Whether each PLL controller is in bypass. */
  bypassed: Record<string, boolean>;
  videoMode: number;
}

const ROW = 24;
const BOX_HEIGHT = 38;
/** Where each column starts. */
const X = { trunk: 66, pll: 74, pllEnd: 150, fork: 158, name: 190, rate: 358, use: 366, end: 440 };
const INDENT = 28;

const yOf = (row: number): number => 20 + row * ROW;

export function ClockTree({ rates, bypassed, videoMode }: ClockReading): JSX.Element {
  const rows = clockRows(videoMode);
  const yOfClock = (wanted: string): number => yOf(rows.findIndex(({ name }) => name === wanted));
  const plls: Record<string, number> = {
    PLLC1: yOf(1),
    PLLC2: yOfClock('PLLC2.SYSCLK1') + ROW / 2,
  };
  const crystal = yOfClock('PLLC1.OBSCLK');
  const rateOf = (source: string): number =>
    source in plls ? rates[bypassed[source] ? 'CLKIN' : `${source}.PLLOUT`] : rates[source];

  function wire(source: string | undefined, y: number): string {
    if (source === undefined) return `M${X.fork} ${y}H${X.name - 4}`;
    if (source === 'CLKIN') return `M${X.trunk} ${crystal}V${y}H${X.name - 4}`;
    if (source in plls) return `M${X.pllEnd} ${plls[source]}H${X.fork}V${y}H${X.name - 4}`;
    return `M${X.name + 4} ${yOfClock(source) + 9}V${y}h${INDENT - 8}`;
  }
  const box = (x: number, y: number, width: number, lines: string[]): JSX.Element => (
    <>
      <rect x={x} y={y - BOX_HEIGHT / 2} width={width} height={BOX_HEIGHT} rx={6} />
      {lines.map((line, i) => (
        <text key={i} class={i ? 'middle rate' : 'middle'} x={x + width / 2} y={y - 7 + 15 * i}>
          {line}
        </text>
      ))}
    </>
  );

  return (
    <svg class="tree" viewBox={`0 4 ${X.end} ${yOf(rows.length) - 14}`}>
      {rows.map(({ name, use, source }, row) => {
        const [y, hz] = [yOf(row), rates[name]];
        const indent = source?.includes('.') ? INDENT : 0;
        const ratio = source && hz ? Math.round(rateOf(source) / hz) : 1;
        return (
          <g key={name} class={classes({ off: hz === 0 })} role="group" aria-label={name}>
            <title>{name}</title>
            <path d={wire(source, y)} />
            <text class="small end" x={X.name + indent - 6} y={y - 7}>
              {source ? ratio > 1 && `÷${ratio}` : 'pin'}
            </text>
            <text x={X.name + indent} y={y}>
              {name.replace(/^(PLLC.|VPSS)\./, '')}
            </text>
            <text class="rate end" x={X.rate} y={y}>
              {megahertz(hz)}
            </text>
            <text class="small" x={X.use} y={y}>
              {use}
            </text>
          </g>
        );
      })}
      {Object.entries(plls).map(([name, y]) => {
        const hz = rates[`${name}.PLLOUT`];
        const times = hz ? ` ×${Math.round(hz / rates.CLKIN)}` : '';
        return (
          <g
            key={name}
            class={classes({ bypassed: bypassed[name] })}
            role="group"
            aria-label={name}
          >
            <path d={`M${X.trunk} ${crystal}V${y}H${X.pll}`} />
            {box(X.pll, y, X.pllEnd - X.pll, [
              name.replace('C', '') + times,
              bypassed[name] ? 'bypass' : megahertz(hz),
            ])}
          </g>
        );
      })}
      <path d={`M${X.trunk} ${crystal}h-8`} />
      {box(1, crystal, X.trunk - 8, ['CLKIN', megahertz(rates.CLKIN)])}
    </svg>
  );
}
