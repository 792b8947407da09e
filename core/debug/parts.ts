/** The components of a target, as its input gate and its runner share them. */
import type { Machine } from '../machine.js';
import type { Emitter } from '../util/emitter.js';
import type { Breakpoints } from './breakpoints.js';
import type { TargetEvents } from './events.js';
import type { History } from './history/history.js';
import type { InferiorCalls } from './inferior-calls.js';
import type { Program } from './program.js';
import type { RegisterDirectory } from './registers.js';
import type { RunControl } from './run-control.js';

export interface TargetParts {
  events: Emitter<TargetEvents>;
  machine: Machine;
  history: History | undefined;
  program: Program;
  breakpoints: Breakpoints;
  control: RunControl;
  inferiorCalls: InferiorCalls;
  registers: RegisterDirectory;
}
