import { MODULES } from '../../core/chip/module.js';
import type { Input } from '../../core/debug/input.js';
import type { Target } from '../../core/debug/target.js';
import { HOLD_WORDS } from '../../core/evidence/report.js';
import { printable } from '../../core/util/text.js';

const MOST_LINES = 16;

/** A monitor command has no way to make GDB read the registers again. */
export const STALE_REGISTERS =
  'GDB shows its old registers until the next stop, or "maint flush register-cache".';

/** Says what keeps the CPU from running, if anything does. */
export function describeHold({ machine }: Target): string {
  const { cpuHold } = machine;
  if (!cpuHold) return '';
  return `The CPU ${HOLD_WORDS[cpuHold]}, and runs only once it is released: see "monitor psc" and "monitor icepick".\n`;
}

function describeInput(input: Input): string | undefined {
  if (input.kind === 'icepick')
    return `Another client ${input.asserted ? 'asserted' : 'withdrew'} the IcePick command ${input.command}.`;
  if (input.kind === 'load' && input.image)
    return `Another client loaded ${printable(input.image.name)}. GDB keeps the symbols that it has.`;
  return undefined;
}

/** What GDB is doing: waiting for a stop, having a packet served, or nothing. */
export type Activity = 'waiting' | 'asking' | 'idle';

/**
 * What happens to the device that GDB did not ask for. The protocol has no way to tell a GDB that
 * is at its prompt, so the news is kept until GDB next prints for us.
 */
export class ConsoleNotices {
  private readonly kept = new Set<string>();
  /** GDB is told of this even if it made the change itself. */
  private discarded = '';
  private readonly unsubscribe: (() => void)[];

  constructor(
    private readonly target: Target,
    activity: () => Activity,
    print: (text: string) => void,
  ) {
    const tell = (line: string | undefined): void => {
      if (line === undefined || activity() === 'asking' || target.replaying) return;
      if (activity() === 'waiting') print(`${line}\n`);
      else if (this.kept.size < MOST_LINES) this.kept.add(line);
    };
    const { chip } = target.machine;
    this.unsubscribe = [
      target.on('resume', () => tell('Another client resumed the device.')),
      target.on('input', ({ input }) => {
        const wrote = input.kind === 'register' || input.kind === 'memory';
        if (wrote && activity() === 'idle') tell('Another client wrote registers or memory.');
        tell(describeInput(input));
      }),
      target.on('restore', () => tell('Another client restored a snapshot.')),
      target.on('discard', ({ cycle, end }) => {
        const line = `A change at cycle ${cycle} discarded the recorded future, which reached to cycle ${end}.\n`;
        if (activity() === 'waiting') print(line);
        else this.discarded = line;
      }),
      chip.on('reset', ({ type }) => tell(`There was a ${type} reset.`)),
      chip.on('psc', ({ module, state }) => {
        if (module === MODULES.DSP[0]) tell(`The DSP module went to ${state}.`);
      }),
    ];
  }

  /** All that was kept, and where it has left the CPU. */
  take(): string {
    const { kept, target, discarded } = this;
    this.discarded = '';
    if (kept.size === 0) return discarded;
    const now = target.running ? 'running' : `at ${target.symbols.label(target.pc)}`;
    const lines = [...kept, `The device is now ${now}; what GDB last showed may be out of date.`];
    kept.clear();
    return discarded + lines.map((line) => `${line}\n`).join('');
  }

  close(): void {
    for (const unsubscribe of this.unsubscribe) unsubscribe();
  }
}
