/** The pipeline in words. */
import { columns, hex } from '../util/text.js';
import type { Cpu } from './cpu.js';
import { TARGET, type InFlight } from './pipeline.js';
import { targetName } from './target-name.js';

type Label = (address: number) => string;

function resultRow({ target, value, wait, source }: InFlight, label: Label): string[] {
  const what =
    target === TARGET.branch
      ? `branch to ${label(value >>> 0)}`
      : `${targetName(target)} = ${hex(value)}`;
  return ['', `in ${wait} ${wait === 1 ? 'cycle' : 'cycles'}`, what, `from ${label(source)}`];
}

/** Nothing if the loop buffer is idle. */
export function describeLoop({ loop: buffer }: Cpu, label: Label): string | undefined {
  const { loop } = buffer;
  if (!loop) return undefined;
  const body = loop.loading ? 'still loading' : `${buffer.body.length} cycles long`;
  return `${loop.phase}, ii ${loop.ii}, ${body}, from ${label(loop.address)}`;
}

export function describePipeline(cpu: Cpu, label: Label): string {
  const { cycles, pipeline, loop } = cpu;
  const { inFlight, asleep, idle } = pipeline;
  let wait = idle > 0 ? `, after ${idle} idle cycles` : '';
  if (asleep) wait = ', when an interrupt ends IDLE';
  else if (loop.loop?.fetching === false) wait = ', when the loop allows';
  return [
    `Cycle ${cycles}\n`,
    `Next packet from memory: ${label(pipeline.pc)}${wait}\n`,
    `Loop buffer: ${describeLoop(cpu, label) ?? 'idle'}\n`,
    inFlight.length > 0 ? 'In flight:\n' : 'In flight: nothing\n',
    columns(inFlight.map((result) => resultRow(result, label))),
  ].join('');
}
