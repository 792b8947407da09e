/** Plots samples against time, or their spectrum. Dragging zooms in, and a double click out. */
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import Chart from 'uplot';
import { spectrumOf } from './samples.js';

interface Props {
  samples: number[];
  spectrum: boolean;
  /** Samples in a second. Without it, the axis counts samples, or cycles in a sample. */
  rate: number | undefined;
}

const short = (value: number): string => String(Number(value.toPrecision(5)));

function summary([xs, ys]: number[][], spectrum: boolean, unit: string): string {
  const finite = ys.filter(Number.isFinite);
  if (finite.length === 0) return 'No sample is a finite number';
  const [least, most] = [Math.min, Math.max].map((pick) => finite.reduce((a, b) => pick(a, b)));
  return spectrum
    ? `The peak is ${most.toFixed(1)} dB at ${short(xs[ys.indexOf(most)])} ${unit}`
    : `${ys.length} samples, from ${short(least)} to ${short(most)}`;
}

export function Plot({ samples, spectrum, rate }: Props): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const chart = useRef<Chart>();
  const unit = spectrum ? (rate ? 'Hz' : 'cycles a sample') : rate ? 'ms' : 'sample';
  const data = useMemo(() => {
    const ys = spectrum ? spectrumOf(samples) : samples;
    const step = spectrum ? (rate ?? 1) / (2 * (ys.length - 1)) : rate ? 1000 / rate : 1;
    return [ys.map((_, i) => i * step), ys];
  }, [samples, spectrum, rate]);

  useLayoutEffect(() => {
    const parent = frame.current as HTMLDivElement;
    // A canvas cannot use the style sheet's colours, so it asks an element for them as it draws.
    const colour = (property: 'color' | 'outlineColor' | 'caretColor') => (): string =>
      getComputedStyle(parent)[property];
    const lines = { stroke: colour('outlineColor'), width: 1 };
    const axis = { stroke: colour('color'), grid: lines, ticks: lines, font: '11px sans-serif' };
    const size = (): { width: number; height: number } => ({
      width: parent.clientWidth,
      height: Math.max(80, parent.clientHeight - 26),
    });
    const value = (_: Chart, each: number | null): string => (each === null ? '-' : short(each));
    const made = new Chart(
      {
        ...size(),
        scales: { x: { time: false } },
        axes: [
          { ...axis, size: 28 },
          {
            ...axis,
            size: 58,
            values: (_, ticks) =>
              ticks.map((each) => (Math.abs(each) >= 1e6 ? each.toExponential(1) : short(each))),
          },
        ],
        series: [
          { label: unit, value },
          { label: spectrum ? 'dB' : 'value', stroke: colour('caretColor'), width: 1.5, value },
        ],
      },
      [[], []],
      parent,
    );
    chart.current = made;
    const observer = new ResizeObserver(() => made.setSize(size()));
    observer.observe(parent);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [unit]);
  useLayoutEffect(() => {
    chart.current?.setData([data[0], data[1].map((each) => (Number.isFinite(each) ? each : null))]);
  }, [data, unit]);

  return (
    <figure>
      <div class="plot" ref={frame} role="img" aria-label={spectrum ? 'Spectrum' : 'Plot'} />
      <figcaption>{summary(data, spectrum, unit)}</figcaption>
    </figure>
  );
}
