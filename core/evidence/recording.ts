/** Gathers coverage, a profile and a trace while a target runs, and changes nothing of the run. */
import type { ChipEvents } from '../chip/chip.js';
import { CONTROL, TSR } from '../cpu/control-table.js';
import type { Target } from '../debug/target.js';
import type { InstructionCounts, Recorder, Repeat } from '../engine/recorder.js';
import { EVENT_NAMES } from '../megamodule/intc/events.js';
import { UserError } from '../util/errors.js';
import { printable } from '../util/text.js';
import { CallStack } from './call-stack.js';
import { Coverage } from './coverage.js';
import { Profile } from './profile.js';
import { routineFinder, routineOf, type Routine } from './routines.js';
import { isSameStack, type StackLevel } from './stack-level.js';
import { Timeline } from './timeline.js';

export type WantedEvidence = Partial<Record<'coverage' | 'profile' | 'trace', unknown>>;

const NMI = 1;

export class Recording implements Recorder {
  readonly coverage: Coverage | undefined = undefined;
  readonly profile: Profile | undefined = undefined;
  readonly timeline: Timeline | undefined = undefined;
  readonly calls: CallStack | undefined = undefined;
  /** Counts the changes of the call stack. */
  private changes = 0;
  private atIterationStart: { top?: StackLevel; changes?: number } = {};
  private readonly vectors = new Map<string, Routine>();
  private readonly subscriptions: (() => void)[] = [];

  /** Starts recording at once, for the program that is loaded. */
  constructor(
    private readonly target: Target,
    wanted: WantedEvidence,
  ) {
    const { machine, image } = target;
    const { cpu, chip } = machine;
    cpu.endSkippedWait();
    if (wanted.coverage) {
      if (!image?.debug?.lines().length) {
        const name = printable(image?.name ?? 'the program');
        const message = image?.debug?.damage
          ? `coverage needs line numbers, and ${name} ${image.debug.damage}`
          : `${name} has no line numbers, which coverage needs: build it with -g, or name the file that has them with --symbols`;
        throw new UserError('usage', message);
      }
      this.coverage = new Coverage(machine, image.debug);
    }
    if (wanted.profile) this.profile = new Profile(cpu.cycles);
    if (wanted.trace) this.timeline = new Timeline(machine);
    if (wanted.profile || wanted.trace) {
      const stack = (this.calls = new CallStack(cpu, routineFinder(image), (top) => {
        this.changes = (this.changes + 1) | 0;
        this.profile?.enter(top, cpu.cycles);
        this.timeline?.enter(top);
      }));
      this.subscriptions.push(
        chip.on('interrupt', (interrupt) => this.interrupted(stack, interrupt)),
        chip.on('restart', () => stack.restarted()),
      );
    }
    machine.engine.record(this);
  }

  get counts(): InstructionCounts | undefined {
    return this.coverage;
  }

  beginIteration(): void {
    const { coverage, calls } = this;
    this.atIterationStart = { top: calls?.top?.copy(), changes: this.changes };
    this.profile?.beginIteration(calls?.top, this.target.machine.cpu.cycles);
    if (coverage) coverage.journal = [];
  }

  endIteration(): Repeat | undefined {
    const { coverage, calls, atIterationStart: start } = this;
    const repeatCycles = this.profile?.endIteration(calls?.top, this.target.machine.cpu.cycles);
    const issued = coverage?.journal ?? [];
    if (coverage) coverage.journal = undefined;
    // A trace has an entry for each call, so it needs them all made.
    const hasChanged = this.changes !== start.changes;
    if (hasChanged && (this.timeline || !isSameStack(calls?.top, start.top))) return undefined;
    return (times) => {
      repeatCycles?.(times);
      for (const [instruction, held] of issued) coverage?.add(instruction, times, held ? times : 0);
    };
  }

  private interrupted(stack: CallStack, { number, event }: ChipEvents['interrupt']): void {
    const { control } = this.target.machine.cpu;
    const unmaskable = control.has(CONTROL.TSR, TSR.EXC) ? 'exception' : 'NMI';
    const name = event === undefined ? unmaskable : `INT${number} (${EVENT_NAMES[event]})`;
    const vector = this.vectors.get(name) ?? routineOf({ name });
    this.vectors.set(name, vector);
    stack.interrupted(vector, control.values[number === NMI ? CONTROL.NRP : CONTROL.IRP] >>> 0);
  }

  /** Stops recording. Call this before asking for the reports. */
  finish(): void {
    const { cpu, engine } = this.target.machine;
    engine.record(undefined);
    for (const unsubscribe of this.subscriptions) unsubscribe();
    this.profile?.enter(undefined, cpu.cycles);
    this.timeline?.finish();
  }
}
