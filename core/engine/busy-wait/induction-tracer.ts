/**
 * Follows one iteration of a loop that counts, with a stride beside every value. If the strides at its
 * end are those of its start, the iterations that follow do the same, for as long as no comparison changes its result.
 */
import type { Ramp } from '../../bus/region.js';
import type { Bundle } from '../../cpu/bundle.js';
import { CONTROL } from '../../cpu/control-table.js';
import type { Cpu } from '../../cpu/cpu.js';
import { parametersOf } from '../../cpu/decode.js';
import { Pipeline, TARGET } from '../../cpu/pipeline.js';
import type { Effect } from '../../cpu/semantics/effects.js';
import type { Word } from '../../cpu/semantics/word.js';
import type { Tracer } from '../../cpu/tracer.js';
import { Inductions, invariant, type Induction } from './induction.js';
import type { Strides } from './iteration.js';

const MASKS: Partial<Record<string, number>> = {
  load8: 0xff,
  load16: 0xffff,
  store8: 0xff,
  store16: 0xffff,
};

const ZERO = invariant(0);

const sameWords = (a: Map<number, number>, b: Map<number, number>): boolean =>
  a.size === b.size && [...a].every(([offset, stride]) => b.get(offset) === stride);

export function sameStrides(a: Strides, b: Strides): boolean {
  for (let i = 0; i < a.registers.length; i++) if (a.registers[i] !== b.registers[i]) return false;
  return a.inFlight.every((stride, i) => stride === b.inFlight[i]) && sameWords(a.memory, b.memory);
}

/** What a register that counts gains in so many CPU cycles. It may be a fraction. */
export function countsIn({ clock, period }: Ramp, cycles: number): number {
  const { ratio } = clock;
  if (period === Infinity || !clock.running) return 0;
  return ratio ? (cycles * ratio.ticks) / (ratio.cycles * period) : NaN;
}

export class InductionTracer implements Tracer {
  private arithmetic = new Inductions();
  /** The strides of the registers, and of the results on their way there. */
  private readonly registers = new Int32Array(TARGET.control);
  private readonly pipeline = new Pipeline(this.registers, { land: () => {}, conflict: () => {} });
  private memory = new Map<number, number>();
  private cycles = 0;
  private parameters: number[] = [];
  private readonly steps = new WeakMap<Bundle, { effects: Effect[]; parameters: number[] }[]>();

  constructor(private readonly cpu: Cpu) {}

  /** For how many iterations after this one the strides hold. */
  get iterations(): number {
    return this.arithmetic.iterations;
  }

  get strides(): Strides {
    const { registers, memory } = this;
    const landing = this.pipeline.inFlight;
    const inFlight = this.cpu.pipeline.inFlight.map(({ target }) =>
      target < TARGET.control ? (landing.shift()?.value ?? 0) : 0,
    );
    return { registers, inFlight, memory };
  }

  /** The iteration is expected to take `cycles`, and to add these strides. */
  begin({ registers, inFlight, memory }: Strides, cycles: number): void {
    this.arithmetic = new Inductions();
    this.registers.set(registers);
    this.pipeline.inFlight = this.cpu.pipeline.inFlight
      .map((result, i) => ({ ...result, value: inFlight[i] }))
      .filter(({ target }) => target < TARGET.control);
    this.memory = new Map(memory);
    this.cycles = cycles;
  }

  issuing(bundle: Bundle): void {
    let steps = this.steps.get(bundle);
    if (!steps) {
      steps = bundle.inIssueOrder.map((each) => ({
        effects: each.template.effects,
        parameters: parametersOf(each, bundle.next),
      }));
      this.steps.set(bundle, steps);
    }
    for (const { effects, parameters } of steps) {
      this.parameters = parameters;
      for (const effect of effects) this.follow(effect);
    }
    if (this.iterations === 0) this.cpu.bus.monitor?.noteSideEffect();
  }

  retiring(): void {
    const predicate = this.cpu.loop.loop?.predicate;
    if (predicate) this.arithmetic.holds(this.register(predicate.register));
    this.pipeline.retire();
  }

  private register(number: number): Induction {
    return { value: this.cpu.registers[number], stride: this.registers[number] };
  }

  private follow(effect: Effect): void {
    const { arithmetic } = this;
    switch (effect.kind) {
      case 'when':
        for (const each of arithmetic.holds(this.value(effect.condition))
          ? effect.then
          : effect.otherwise)
          this.follow(each);
        return;
      case 'write': {
        const { stride } = this.value(effect.value);
        return this.pipeline.write(
          this.parameters[effect.registerParameter],
          stride,
          effect.delay,
          0,
        );
      }
      case 'store':
        return this.store(
          effect.operation,
          this.addressOf(effect.operation, effect.address),
          this.value(effect.value),
        );
      case 'writeControl':
        return void arithmetic.fixed(this.value(effect.value));
      case 'branch':
        return void arithmetic.fixed(this.value(effect.target));
    }
  }

  private value({ operation, inputs, index }: Word): Induction {
    switch (operation) {
      case 'constant':
        return invariant(index | 0);
      case 'parameter':
        return invariant(this.parameters[index]);
      case 'register':
        return this.register(this.parameters[index]);
      case 'control':
        return this.control(index);
      case 'load8':
      case 'load16':
      case 'load32':
      case 'loadUnaligned32':
        return this.load(operation, this.addressOf(operation, inputs[0]));
      case 'select':
        return this.value(inputs[this.arithmetic.holds(this.value(inputs[0])) ? 1 : 2]);
      case 'saturated':
      case 'lanewise':
      case 'wide':
        return this.value(inputs[0]);
      default:
        return this.arithmetic.apply(
          operation,
          this.value(inputs[0]),
          inputs.length > 1 ? this.value(inputs[1]) : ZERO,
        );
    }
  }

  private control(number: number): Induction {
    const { control } = this.cpu;
    const value = control.peek(number);
    if (number !== CONTROL.TSCL || !control.counting) return invariant(value);
    // A read also sets TSCH, which must not change.
    this.arithmetic.keepWithin(value >>> 0, this.cycles, 0, 2 ** 32 - 1);
    return { value, stride: this.cycles };
  }

  /** An access across two words is not followed. */
  private addressOf(operation: string, word: Word): number {
    const address = this.arithmetic.fixed(this.value(word)) >>> 0;
    if (operation.includes('Unaligned') && address % 4 !== 0) this.arithmetic.iterations = 0;
    return address;
  }

  /** The aligned word around an address. */
  private wordAt(address: number): Induction {
    const { bus } = this.cpu;
    const offset = bus.offsetOf(address & ~3);
    if (offset !== undefined)
      return { value: bus.arena.view.getInt32(offset, true), stride: this.memory.get(offset) ?? 0 };
    const probe = bus.probeAt(address);
    const ramp = probe?.ramp();
    const stride = ramp ? countsIn(ramp, this.cycles) : 0;
    if (!probe || !Number.isInteger(stride)) this.arithmetic.iterations = 0;
    return { value: (probe?.peek() ?? 0) | 0, stride: stride | 0 };
  }

  private load(operation: string, address: number): Induction {
    const { arithmetic } = this;
    const [word, mask, shift] = [this.wordAt(address), MASKS[operation], 8 * (address & 3)];
    if (mask === undefined) return word;
    const stride = arithmetic.fieldStride(word, shift, shift + 32 - Math.clz32(mask));
    return { value: (word.value >>> shift) & mask, stride };
  }

  private store(operation: string, address: number, value: Induction): void {
    const { arithmetic, memory } = this;
    const offset = this.cpu.bus.offsetOf(address & ~3);
    const [mask, shift] = [MASKS[operation], 8 * (address & 3)];
    if (offset === undefined) return void (arithmetic.iterations = 0);
    let { stride } = value;
    if (mask !== undefined) {
      const kept = arithmetic.apply('and', this.wordAt(address), invariant(~(mask << shift)));
      stride =
        (kept.stride + (arithmetic.apply('and', value, invariant(mask)).stride << shift)) | 0;
    }
    if (stride === 0) memory.delete(offset);
    else memory.set(offset, stride);
  }
}
