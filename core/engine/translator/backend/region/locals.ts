/** The locals of a region's function. Only those in use exist, since each costs V8 time to compile. */
import { slotOf } from '../../ir/variables.js';
import { FIRST_LOCAL } from '../calling-convention.js';
import { I32, V128 } from '../wasm.js';

export class Locals {
  readonly types: number[] = [];
  private readonly registers: number[] = [];
  /** Temporaries that share a slot share a local. */
  private readonly slots: number[] = [];
  /** Scalars, and then vectors. */
  private readonly scratches: [number[], number[]] = [[], []];
  private readonly scratchesTaken = [0, 0];

  add(vector = false): number {
    return FIRST_LOCAL - 1 + this.types.push(vector ? V128 : I32);
  }

  of(variable: number): number {
    const slot = slotOf(variable);
    return slot === 0
      ? (this.registers[variable] ??= this.add())
      : (this.slots[slot] ??= this.add());
  }

  /** A local that lasts until `release`. */
  scratch(vector = false): number {
    const kind = Number(vector);
    return (this.scratches[kind][this.scratchesTaken[kind]++] ??= this.add(vector));
  }

  release(): void {
    this.scratchesTaken[0] = this.scratchesTaken[1] = 0;
  }
}
