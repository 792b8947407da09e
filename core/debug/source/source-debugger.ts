/** Debugging in the terms of the source, on one target: what the API, the adapter and the page share. */
import { UserError } from '../../util/errors.js';
import { hex } from '../../util/text.js';
import { savedRegisters, tasksOf } from '../bios/tasks.js';
import type { Target } from '../target.js';
import { cpuFrame, savedFrame } from '../unwinder.js';
import { programOf, sourceFrames, type SourceFrame } from './frames.js';
import { Inspector } from './inspector.js';
import { SourceBreakpoints } from './source-breakpoints.js';
import { planStep, type StepRequest } from './steps.js';

export interface FrameChoice {
  /** 0 is the innermost. */
  frame?: number;
  /** The handle of a DSP/BIOS task. Without it, whatever the CPU is running. */
  task?: number;
}

export class SourceDebugger {
  readonly breakpoints: SourceBreakpoints;
  /** How many inlined calls the last step had entered where it ended. */
  private stepped: { cycles: number; pc: number; depth: number } | undefined;

  constructor(private readonly target: Target) {
    this.breakpoints = new SourceBreakpoints(target);
    target.on('resume', () => (this.stepped = undefined));
  }

  /** How many of the inlined calls around the PC count as entered. */
  private get depth(): number {
    const { stepped, target } = this;
    const { pc, cycles, lastStop } = target;
    if (stepped?.pc === pc && stepped.cycles === cycles) return stepped.depth;
    const id = lastStop.reason === 'breakpoint' && lastStop.pc === pc ? lastStop.id : -1;
    const program = programOf(target);
    const place = this.breakpoints.ownerOf(id)?.places.get(id);
    return place?.depth ?? program?.enteredCalls(program.callsAt(pc), pc) ?? 0;
  }

  /** The registers of a task that is not on the CPU. */
  private suspended(handle: number | undefined): Map<string, number> | undefined {
    if (handle === undefined) return undefined;
    const task = tasksOf(this.target).find((each) => each.handle === handle);
    if (!task) throw new UserError('unknown-name', `there is no task at ${hex(handle)}`);
    return task.current ? undefined : savedRegisters(this.target, task);
  }

  /** Innermost first. Use them before the device changes. */
  frames(task?: number): Generator<SourceFrame> {
    const { target } = this;
    const saved = this.suspended(task);
    return saved
      ? sourceFrames(target, savedFrame(saved))
      : sourceFrames(target, cpuFrame(target), this.depth);
  }

  /** While the CPU runs, it sees no local variables unless a frame is asked for. */
  inspect({ frame: wanted, task }: FrameChoice = {}, inHex = false): Inspector {
    const { target } = this;
    const program = programOf(target);
    if (target.running && wanted === undefined)
      return new Inspector({ target, program, frame: undefined }, inHex);
    let count = 0;
    let innermost: SourceFrame | undefined;
    for (const frame of this.frames(task)) {
      innermost ??= frame;
      if (count++ < (wanted ?? 0)) continue;
      const suspended = frame.machine !== innermost.machine || !!this.suspended(task);
      return new Inspector({ target, program, frame, suspended }, inHex);
    }
    throw new UserError('bad-value', `there is no frame ${wanted}: the stack has ${count}`);
  }

  /** Resumes a stopped device for one step. */
  step(request: StepRequest): void {
    const { target, depth } = this;
    const arrived = (depth: number): void =>
      void (this.stepped = { cycles: target.cycles, pc: target.pc, depth });
    target.follow(
      planStep({ target, program: programOf(target), depth, arrived }, request),
      request.backwards,
    );
  }
}
