/** The stack as the source has it: a frame for each call, inlined or not. */
import { isInlined, type Scope, type SourceLine } from '../../debug-info/source/scopes.js';
import { SourceProgram } from '../../debug-info/source/source-program.js';
import type { Target } from '../target.js';
import { machineFrames, type Innermost, type MachineFrame } from '../unwinder.js';

export interface SourceFrame {
  machine: MachineFrame;
  program: SourceProgram | undefined;
  name: string | undefined;
  source: SourceLine | undefined;
  /** From the function's own scope inwards. */
  scopes: Scope[];
  /** How many inlined calls it lies within, its own included. */
  depth: number;
}

export const MAX_FRAMES = 2048;

export const programOf = ({ debug }: Target): SourceProgram | undefined =>
  debug && SourceProgram.of(debug);

/** The frames of one machine frame, innermost first, with so many of its inlined calls entered. */
export function inlinedFrames(
  target: Target,
  machine: MachineFrame,
  entered?: number,
): SourceFrame[] {
  const program = programOf(target);
  const scopes = program?.scopesAt(machine.inside) ?? [];
  const calls = scopes.filter(isInlined);
  const starts = [0, ...calls.map((call) => scopes.indexOf(call))];
  return starts
    .slice(0, (entered ?? calls.length) + 1)
    .map((start, depth) => ({
      machine,
      program,
      name:
        depth > 0
          ? calls[depth - 1].call.name
          : machine.func?.name || target.symbols.describe(machine.inside),
      source: calls.at(depth)?.call ?? program?.lineAt(machine.inside),
      scopes: scopes.slice(start, starts.at(depth + 1)),
      depth,
    }))
    .reverse();
}

/** `entered` applies to the innermost machine frame. */
export function* sourceFrames(
  target: Target,
  start: Innermost,
  entered?: number,
): Generator<SourceFrame> {
  let count = 0;
  for (const machine of machineFrames(target, start)) {
    for (const frame of inlinedFrames(target, machine, count === 0 ? entered : undefined)) {
      if (count++ === MAX_FRAMES) return;
      yield frame;
    }
  }
}
