/** Tells GDB's user, on its console, of changes to the device that GDB did not make. */
import { MODULES } from '../../core/chip/module.js';
import type { Input } from '../../core/debug/input.js';
import type { Target } from '../../core/debug/target.js';
import { HOLD_DESCRIPTIONS } from '../../core/evidence/report.js';
import { printable } from '../../core/util/text.js';

const MAX_LINES = 16;

/** A monitor command has no way to make GDB read the registers again. */
export const STALE_REGISTERS =
  'GDB shows its old registers until the next stop, or "maint flush register-cache".';

/** Says what keeps the CPU from running, if anything does. */
export function describeHold({ machine }: Target): string {
  const { cpuHold } = machine;
  if (!cpuHold) return '';
  return `The CPU ${HOLD_DESCRIPTIONS[cpuHold]}, and runs only once it is released: see "monitor psc" and "monitor icepick".\n`;
}

function describeInput(input: Input): string | undefined {
  if (input.kind === 'icepick')
    return `Another client ${input.asserted ? 'asserted' : 'withdrew'} the IcePick command ${input.command}.`;
  if (input.kind === 'load' && input.image)
    return `Another client loaded ${printable(input.image.name)}. GDB keeps the symbols that it has.`;
  return undefined;
}

/** What GDB is doing: waiting for a stop, waiting for a packet's reply, or at its prompt. */
export type Activity = 'waiting' | 'requesting' | 'idle';

/**
 * The protocol cannot reach a GDB that is at its prompt, so notices are queued until GDB next
 * accepts console output.
 */
export class ConsoleNotices {
  private readonly queued = new Set<string>();
  /** The notice of a discarded future, which is given even if this GDB made the change. */
  private discardNotice = '';
  private readonly unsubscribe: (() => void)[];

  constructor(
    private readonly target: Target,
    activity: () => Activity,
    print: (text: string) => void,
  ) {
    const announce = (line: string | undefined): void => {
      if (line === undefined || activity() === 'requesting' || target.replaying) return;
      if (activity() === 'waiting') print(`${line}\n`);
      else if (this.queued.size < MAX_LINES) this.queued.add(line);
    };
    const { chip } = target.machine;
    this.unsubscribe = [
      target.on('resume', () => announce('Another client resumed the device.')),
      target.on('input', ({ input }) => {
        const wrote = input.kind === 'register' || input.kind === 'memory';
        if (wrote && activity() === 'idle') announce('Another client wrote registers or memory.');
        announce(describeInput(input));
      }),
      target.on('restore', () => announce('Another client restored a snapshot.')),
      target.on('discard', ({ cycle, end }) => {
        const line = `A change at cycle ${cycle} discarded the recorded future, which reached to cycle ${end}.\n`;
        if (activity() === 'waiting') print(line);
        else this.discardNotice = line;
      }),
      chip.on('reset', ({ type }) => announce(`There was a ${type} reset.`)),
      chip.on('psc', ({ module, state }) => {
        if (module === MODULES.DSP[0]) announce(`The DSP module went to ${state}.`);
      }),
    ];
  }

  /** Empties the queue, and gives its text followed by where the CPU is now. */
  take(): string {
    const { queued, target, discardNotice } = this;
    this.discardNotice = '';
    if (queued.size === 0) return discardNotice;
    const now = target.running ? 'running' : `at ${target.symbols.label(target.pc)}`;
    const lines = [...queued, `The device is now ${now}; what GDB last showed may be out of date.`];
    queued.clear();
    return discardNotice + lines.map((line) => `${line}\n`).join('');
  }

  close(): void {
    for (const unsubscribe of this.unsubscribe) unsubscribe();
  }
}
