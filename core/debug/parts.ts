import type { Machine } from '../machine.js';
import type { Emitter } from '../util/emitter.js';
import type { Breakpoints } from './breakpoints.js';
import type { TargetEvents } from './events.js';
import type { History } from './history/history.js';
import type { InferiorCalls } from './inferior-calls.js';
import type { Program } from './program.js';
import type { RegisterDirectory } from './registers.js';
import type { RunControl } from './run-control.js';

/** What a target is made of, as its door and its runner see it. */
export interface Parts {
  events: Emitter<TargetEvents>;
  machine: Machine;
  history: History | undefined;
  program: Program;
  breakpoints: Breakpoints;
  control: RunControl;
  inferiorCalls: InferiorCalls;
  registers: RegisterDirectory;
}
