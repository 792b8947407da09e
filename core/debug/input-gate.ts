/** The only way into a device: each input is checked, then recorded, then applied. */
import { Fault } from '../bus/fault.js';
import { checkWritable, poke } from '../bus/host-access.js';
import { RESET_TYPES } from '../chip/chip.js';
import type { Image } from '../image/image.js';
import { checkFit, clearVariables, place } from '../image/place.js';
import { oneOf } from '../util/choice.js';
import { UserError } from '../util/errors.js';
import type { Input } from './input.js';
import type { TargetParts } from './parts.js';
import { blankPosition } from './run-control.js';
import type { Runner } from './runner.js';
import type { StopCause } from './stop.js';

export class InputGate {
  /** Set while an input is applied. `restarted` says whether the input has reset the CPU. */
  private applying: { restarted: boolean } | undefined;

  constructor(
    private readonly parts: TargetParts,
    private readonly runner: Runner,
  ) {
    parts.machine.chip.on('restart', () => this.onRestart());
  }

  /**
   * Whether an input is being applied, so that what happens is the host's doing and not the
   * program's.
   */
  get busy(): boolean {
    return this.applying !== undefined;
  }

  apply(input: Input): void {
    const { machine, history, inferiorCalls } = this.parts;
    const perform = this.prepare(input);
    if (!history?.replaying) this.record(input);
    const calls = inferiorCalls.state.parked.length;
    const outer = this.applying;
    const applying = (this.applying = { restarted: false });
    try {
      perform();
      machine.inputApplied();
    } finally {
      this.applying = outer;
    }
    const { length } = inferiorCalls.state.parked;
    if (input.kind === 'register' && length < calls) history?.collapseCall(length);
    // A reset has moved the halted CPU, which every front end has to hear of.
    if (applying.restarted && !this.runner.running) this.runner.stop({ reason: 'halt' });
  }

  private record(input: Input): void {
    const { events, machine, history } = this.parts;
    this.runner.endReverseRun();
    const cycle = machine.cpu.cycles;
    // A reply follows from the host's answers, which have a log of their own.
    if (history && input.kind !== 'host-reply') {
      const startsNewHistory = input.kind === 'load' || input.kind === 'adopt';
      const end = history.inPast && !startsNewHistory ? history.extent.end : undefined;
      history.recordInput(input, this.runner.betweenCycles);
      if (end !== undefined) events.emit('discard', { cycle, end });
    }
    events.emit('input', { cycle, input });
  }

  /** Throws if the input is bad, and otherwise returns the function that applies it. */
  private prepare(input: Input): () => void {
    const { machine, program, inferiorCalls, registers } = this.parts;
    const { bus } = machine;
    switch (input.kind) {
      case 'register': {
        const { name, write } = registers.find(input.name);
        if (!write) throw new UserError('bad-value', `${name} is read-only`);
        if (name === 'B15') inferiorCalls.checkStackPointer(input.value >>> 0);
        return () => write(input.value >>> 0);
      }
      case 'memory':
      case 'host-reply':
        checkWritable(bus, input.address, input.bytes.length);
        return () => poke(bus, input.address, input.bytes);
      case 'reset': {
        const type = oneOf('type of reset', input.type, RESET_TYPES);
        const { image } = program;
        // Of a program that the debugger put into memory, only the symbols may be known.
        if (type === 'power-on' && (image?.boot ?? image?.segments.some(({ bytes }) => bytes)))
          return this.prepare({ kind: 'load', image });
        return () => machine.blocks.resets.request(type);
      }
      case 'settle':
        return () => inferiorCalls.settle();
      case 'load':
        if (input.image?.boot) return this.boot.bind(this, input.image, input.atReset);
        if (input.image) checkFit(bus, input.image);
        return () => {
          machine.powerOn();
          machine.findings.clear();
          if (input.image) place(bus, input.image);
          this.start(input.image);
        };
      case 'adopt':
        return () => {
          machine.startUp();
          clearVariables(bus, input.image);
          this.start(input.image);
        };
      default:
        return machine.chip.inputs.prepare(input);
    }
  }

  /** Lets the boot ROM load the image. A breakpoint in code that the image calls still triggers. */
  private boot(image: Image, atReset = false): void {
    const { machine, program, control, inferiorCalls } = this.parts;
    machine.powerOnCold(image.boot?.script);
    machine.findings.clear();
    control.reset();
    control.begin(false);
    inferiorCalls.reset();
    program.boot(image);
    const outcome = atReset ? 'more' : machine.finishBoot();
    this.loaded(
      outcome instanceof Fault ? this.runner.faultCause(outcome) : control.takeCause(true),
    );
  }

  /** Halts at a program's entry point, with all of the last program forgotten. */
  private start(image: Image | undefined): void {
    const { program, control, inferiorCalls } = this.parts;
    control.reset();
    inferiorCalls.reset();
    program.start(image);
    this.loaded();
  }

  /** A new program's history begins with one stop. */
  private loaded(cause: StopCause = { reason: 'halt' }): void {
    this.parts.history?.reset();
    if (this.applying) this.applying.restarted = false;
    this.runner.stop(cause);
  }

  /** Forgets where the CPU was before a reset. Stops that are already queued are still reported. */
  private onRestart(): void {
    const { program, control, inferiorCalls } = this.parts;
    control.position = blankPosition();
    inferiorCalls.reset();
    program.restarted();
    this.runner.endStep();
    if (this.applying) this.applying.restarted = true;
  }
}
