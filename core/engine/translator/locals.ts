import { slotOf, targetOf } from './variables.js';
import { I32, V128 } from './wasm.js';

/** The parameter: the instructions issued in its low bits, and above them the cycles left. */
export const COUNTER = 0;
export const INSTRUCTION_BITS = 24;
export const WIDEST_BUNDLE = 15;
/** In so many cycles the count of instructions cannot overflow. */
export const LONGEST_RUN = 2 ** 20;

export function counterChange(passed: { cycles: number; instructions: number }): number {
  return passed.instructions - passed.cycles * 2 ** INSTRUCTION_BITS;
}

/** The locals of a region's function. Only those in use exist, since each costs time to compile. */
export class Locals {
  readonly types: number[] = [];
  /** By slot, the address of each temporary that is in memory just now. */
  readonly addresses: (number | undefined)[] = [];
  /** Registers whose locals have yet to be loaded, with the addresses at which their results landed. */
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

  /** Gives a function that forgets where variables have gone since, for a fork's other arm. */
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
