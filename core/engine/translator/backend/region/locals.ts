/** The locals of a region's function. Only those in use exist, since each costs V8 time to compile. */
import { slotOf, targetOf } from '../../ir/variables.js';
import { I32, V128 } from '../wasm.js';

export class Locals {
  readonly types: number[] = [];
  /** By slot, the address of each temporary that is in memory just now. */
  readonly addresses: (number | undefined)[] = [];
  /** The registers whose latest values are still in spill slots, with the addresses of those. */
  readonly aliases = new Map<number, number>();
  private readonly registers: number[] = [];
  private readonly slots: number[] = [];
  private readonly scratches: [number[], number[]] = [[], []];
  private readonly scratchesTaken = [0, 0];

  /** `vectors` is true for each register that lives in the first lane of a vector. */
  constructor(readonly vectors: readonly boolean[]) {}

  isVector(variable: number): boolean {
    return this.vectors[targetOf(variable)];
  }

  add(vector = false): number {
    return this.types.push(vector ? V128 : I32);
  }

  of(variable: number): number {
    const [slot, vector] = [slotOf(variable), this.isVector(variable)];
    if (slot === 0) return (this.registers[variable] ??= this.add(vector));
    return (this.slots[2 * slot + Number(vector)] ??= this.add(vector));
  }

  /** A local that lasts until `release`. */
  scratch(vector = false): number {
    const kind = Number(vector);
    return (this.scratches[kind][this.scratchesTaken[kind]++] ??= this.add(vector));
  }

  /** Saves where the variables are. The function that it gives restores that, for a fork's other arm. */
  mark(): () => void {
    const [addresses, aliases] = [[...this.addresses], [...this.aliases]];
    return () => {
      this.addresses.splice(0, Infinity, ...addresses);
      this.aliases.clear();
      for (const [register, address] of aliases) this.aliases.set(register, address);
    };
  }

  release(): void {
    this.scratchesTaken[0] = this.scratchesTaken[1] = 0;
  }
}
