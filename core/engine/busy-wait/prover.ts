/** Finds out, by interpreting a few iterations of a loop, whether it only waits, and for how long it must. */
import type { Ramp } from '../../bus/region.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Tracer } from '../../cpu/tracer.js';
import type { Interpreter } from '../interpreter/interpreter.js';
import type { Repeat } from '../recorder.js';
import { AccessLog, type PortRead } from './access-log.js';
import { countsIn, InductionTracer, sameStrides } from './induction-tracer.js';
import { IterationStart, type Iteration } from './iteration.js';

/** From the cycle `start` on, the CPU does nothing but this iteration, unless something ends the wait. */
export interface Wait {
  iteration: Iteration;
  start: number;
  /** The last cycle at which the loop is sure to be still waiting. */
  end: number;
  /** What the iteration before `start` read of peripherals. */
  reads: PortRead[];
}

/** The most cycles that one iteration may take. */
export const LONGEST_ITERATION = 4096;
/** The most cycles for a group of iterations, over which a timer's count comes out even. */
const LONGEST_GROUP = 20_000;
/** Tracing a cycle with its strides takes as long as interpreting this many. */
const TRACING_COST = 10;
/** To pay for tracing, a wait must last this many times as long as the traced iterations. */
const LEAST_PAYING = 400;

export class Prover {
  /** What the last attempt took, in interpreted cycles. */
  effort = 0;
  private readonly log: AccessLog;
  private readonly start: IterationStart;
  /** For the iterations that were last watched. */
  private repeat: Repeat | undefined;
  private tracer: InductionTracer | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly interpreter: Interpreter,
  ) {
    this.log = new AccessLog(cpu);
    this.start = new IterationStart(cpu, this.log);
  }

  /** The CPU is at the head of a loop whose iteration takes no more than `longest`. It runs no further than `deadline`. */
  prove(longest: number, deadline: number): Wait | undefined {
    const { cpu } = this;
    const { cycles } = cpu;
    this.effort = 0;
    cpu.bus.monitor = this.log;
    try {
      return this.attempt(longest, deadline);
    } finally {
      cpu.bus.monitor = undefined;
      this.effort += cpu.cycles - cycles;
    }
  }

  /** Whether the last wait touches any of these bytes. */
  touches(address: number, size: number): boolean {
    return this.log.touches(address, size);
  }

  private attempt(longest: number, deadline: number): Wait | undefined {
    const { cpu, log, start } = this;
    let difference = this.watch(1, longest, deadline);
    // The first iteration finds what the code before the loop has left behind.
    if (difference === 'values') difference = this.watch(1, longest, deadline);
    if (difference === 'state') return undefined;
    const iteration = start.iteration(undefined, this.repeat);
    const counts = start.readsTime || log.ramps.some((ramp) => countsIn(ramp, 1) !== 0);
    if (difference === 'none' && !counts) return this.waitOf(iteration, Infinity, deadline);

    const count = this.groupSize(iteration.cycles);
    const cycles = count * iteration.cycles;
    const pays = !log.readsClock || deadline - cpu.cycles >= LEAST_PAYING * cycles;
    if (cycles > LONGEST_GROUP || !pays) return undefined;
    if (count > 1 && this.watch(count, longest, deadline) === 'state') return undefined;
    const strides = start.strides();
    const tracer = (this.tracer ??= new InductionTracer(cpu));
    tracer.begin(strides, cycles);
    const traced = cpu.cycles;
    difference = this.watch(count, longest, deadline, tracer);
    this.effort += TRACING_COST * (cpu.cycles - traced);
    const repeats =
      difference !== 'state' &&
      cpu.cycles - traced === cycles &&
      sameStrides(strides, start.strides()) &&
      sameStrides(strides, tracer.strides);
    return repeats
      ? this.waitOf(start.iteration(strides, this.repeat), tracer.iterations, deadline)
      : undefined;
  }

  /** Runs so many iterations, and says what they have changed. */
  private watch(
    count: number,
    longest: number,
    deadline: number,
    tracer?: Tracer,
  ): 'none' | 'values' | 'state' {
    const { cpu, log, start, interpreter } = this;
    const head = cpu.pipeline.pc;
    const { recorder } = interpreter;
    let cameRound = true;
    start.take();
    recorder?.beginIteration();
    try {
      for (let i = 0; i < count && cameRound; i++)
        cameRound =
          interpreter.runTo(head, Math.min(deadline, cpu.cycles + longest), tracer) &&
          !log.sawSideEffect;
    } finally {
      this.repeat = recorder?.endIteration();
    }
    return cameRound && (!recorder || this.repeat) ? start.difference() : 'state';
  }

  /** The fewest iterations in which every counting register gains a whole number. */
  private groupSize(cycles: number): number {
    const { ramps } = this.log;
    const isEven = (count: number): boolean =>
      ramps.every((ramp) => Number.isInteger(countsIn(ramp, count * cycles)));
    let count = 1;
    while (count * cycles <= LONGEST_GROUP && !isEven(count)) count++;
    return count;
  }

  private waitOf(iteration: Iteration, iterations: number, deadline: number): Wait {
    const { log } = this;
    const start = this.cpu.cycles;
    const lastOf = ({ clock, until }: Ramp): number => clock.cycleOf(until + 1);
    let end = start + iterations * iteration.cycles;
    // An event may give a counting register another ramp.
    if (log.readsClock)
      end = log.ramps.reduce(
        (least, each) => Math.min(least, lastOf(each)),
        Math.min(end, deadline),
      );
    return { iteration, start, end, reads: log.reads };
  }
}
