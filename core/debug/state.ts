/** The saved state of a target, with and without RAM. */
import type { Image } from '../image/image.js';
import type { MachineLogic, MachineState } from '../machine.js';
import type { InferiorCallState } from './inferior-calls.js';
import type { Position } from './run-control.js';
import type { RuntimeState } from './runtime.js';
import type { Stop } from './stop.js';

/** All that changes as a program runs, but for RAM. */
export interface TargetLogic {
  device: MachineLogic;
  runtime: RuntimeState;
  /** The state of inferior calls. The snapshot format fixes this name. */
  diversions: InferiorCallState;
  position: Position;
}

export interface TargetState extends TargetLogic {
  device: MachineState;
  image: Image | undefined;
  lastStop: Stop;
}
