/** Compares the CPU at the two ends of a loop's iteration. */
import type { Cpu } from '../../cpu/cpu.js';
import { TARGET, type InFlight } from '../../cpu/pipeline.js';
import type { Repeat } from '../recorder.js';
import type { AccessLog } from './access-log.js';

/** What each iteration adds to the values that it changes. */
export interface Strides {
  /** By number. */
  registers: Int32Array;
  /** In the order of `Pipeline.inFlight`. */
  inFlight: number[];
  /** By the word's place in the arena. */
  memory: Map<number, number>;
}

/** One iteration, or several that are taken together. */
export interface Iteration {
  cycles: number;
  instructions: number;
  branches: number;
  /** Nothing if it leaves every value as it found it. */
  strides: Strides | undefined;
  /** Tells the recorder of iterations that are skipped. */
  repeat: Repeat | undefined;
}

const NONE: InFlight[] = [];

const inFlightOf = ({ pipeline }: Cpu): InFlight[] => (pipeline.empty ? NONE : pipeline.inFlight);
const loopOf = ({ loop }: Cpu): string | undefined => loop.loop && JSON.stringify(loop.loop);

function differ(a: Int32Array, b: Int32Array): boolean {
  let bits = 0;
  for (let i = 0, { length } = a; i < length; i += 4)
    bits |= (a[i] ^ b[i]) | (a[i + 1] ^ b[i + 1]) | (a[i + 2] ^ b[i + 2]) | (a[i + 3] ^ b[i + 3]);
  return bits !== 0;
}

/** The CPU as an iteration begins. */
export class IterationStart {
  private readonly registers = new Int32Array(TARGET.control);
  private readonly control = new Int32Array(TARGET.branch - TARGET.control);
  private inFlight = NONE;
  private loop: string | undefined = undefined;
  private branchShadow = 0;
  private idle = 0;
  private cycles = 0;
  private instructions = 0;
  private branches = 0;
  private generation = 0;
  private timeReads = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly log: AccessLog,
  ) {}

  take(): void {
    const { cpu } = this;
    this.log.clear();
    this.registers.set(cpu.registers);
    this.control.set(cpu.control.values);
    this.inFlight = inFlightOf(cpu);
    this.loop = loopOf(cpu);
    this.branchShadow = cpu.pipeline.branchShadow;
    this.idle = cpu.pipeline.idle;
    this.cycles = cpu.cycles;
    this.instructions = cpu.instructions;
    this.branches = cpu.trail.added;
    this.generation = cpu.packets.generation;
    this.timeReads = cpu.control.timeReads;
  }

  /** Whether the time stamp has been read since. */
  get readsTime(): boolean {
    return this.cpu.control.timeReads !== this.timeReads;
  }

  /** Call when the CPU is at the same place again. It says what differs: nothing, plain values, or more. */
  difference(): 'none' | 'values' | 'state' {
    const { cpu } = this;
    const { pipeline } = cpu;
    const inFlight = inFlightOf(cpu);
    const alike =
      pipeline.branchShadow === this.branchShadow &&
      pipeline.idle === this.idle &&
      cpu.packets.generation === this.generation &&
      inFlight.length === this.inFlight.length &&
      loopOf(cpu) === this.loop &&
      !differ(this.control, cpu.control.values);
    if (!alike) return 'state';
    let changed = false;
    for (let i = 0; i < inFlight.length; i++) {
      const [now, then] = [inFlight[i], this.inFlight[i]];
      if (now.target !== then.target || now.wait !== then.wait || now.source !== then.source)
        return 'state';
      if (now.value !== then.value && now.target >= TARGET.control) return 'state';
      changed ||= now.value !== then.value;
    }
    return changed || differ(this.registers, cpu.registers) || this.log.changes()
      ? 'values'
      : 'none';
  }

  /** What the values have gained. */
  strides(): Strides {
    const { cpu } = this;
    const registers = new Int32Array(TARGET.control);
    for (let i = 0; i < registers.length; i++) registers[i] = cpu.registers[i] - this.registers[i];
    const inFlight = inFlightOf(cpu).map(({ value }, i) => (value - this.inFlight[i].value) | 0);
    return { registers, inFlight, memory: this.log.changes() ?? new Map() };
  }

  iteration(strides: Strides | undefined, repeat: Repeat | undefined): Iteration {
    const { cpu } = this;
    return {
      cycles: cpu.cycles - this.cycles,
      instructions: cpu.instructions - this.instructions,
      branches: (cpu.trail.added - this.branches) | 0,
      strides,
      repeat,
    };
  }
}

/** Gives the CPU, which is at the start of an iteration, the state that it has so many iterations later. */
export function passIterations(
  cpu: Cpu,
  { cycles, instructions, branches, strides, repeat }: Iteration,
  count: number,
): void {
  const { registers, pipeline } = cpu;
  const { arena } = cpu.bus;
  cpu.cycles += count * cycles;
  cpu.instructions += count * instructions;
  cpu.trail.repeat(branches, count);
  repeat?.(count);
  if (!strides) return;
  for (let i = 0; i < registers.length; i++) registers[i] += Math.imul(count, strides.registers[i]);
  if (strides.inFlight.some((stride) => stride !== 0)) {
    pipeline.inFlight = pipeline.inFlight.map((result, i) => ({
      ...result,
      value: (result.value + Math.imul(count, strides.inFlight[i])) | 0,
    }));
  }
  for (const [offset, stride] of strides.memory) {
    arena.markWritten(offset);
    arena.view.setInt32(offset, arena.view.getInt32(offset, true) + Math.imul(count, stride), true);
  }
}
