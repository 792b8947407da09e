/** Remembers where branches have gone, so that an indirect one can be compiled for its known targets. */
import { A3, B3 } from '../../cpu/abi.js';
import type { Cpu } from '../../cpu/cpu.js';

/** The most branches that are remembered, and the most targets of one. */
const [CAPACITY, MOST_TARGETS] = [200_000, 256];
/** The bytes from a call's branch to its return address. */
const LONGEST_CALL = 128;

/** The return address, signed, if the branch that has just landed looks like a call. */
export function returnAddressOf({ registers, trail, pipeline }: Cpu): number | undefined {
  const source = trail.sourceOf(pipeline.pc);
  const isLink = (link: number): boolean =>
    (link - source - 1) >>> 0 < LONGEST_CALL && link !== (pipeline.pc | 0);
  return isLink(registers[B3]) ? registers[B3] : isLink(registers[A3]) ? registers[A3] : undefined;
}

export class BranchTargets {
  private readonly targets = new Map<number, number[]>();
  private readonly returnAddresses = new Set<number>();

  /** A branch from this signed address has just landed. */
  note(cpu: Cpu, source: number): void {
    const { targets, returnAddresses } = this;
    const target = cpu.pipeline.pc | 0;
    if (targets.size === CAPACITY) targets.clear();
    if (returnAddresses.size === CAPACITY) returnAddresses.clear();
    const known = targets.get(source);
    if (!known) targets.set(source, [target]);
    else if (known.length <= MOST_TARGETS && !known.includes(target)) known.push(target);
    const link = known ? undefined : returnAddressOf(cpu);
    if (link !== undefined) returnAddresses.add(link);
  }

  /** Gives nothing if it has more targets than `most`, or is a return: GCC makes those through any register. */
  of(source: number, most = MOST_TARGETS): number[] | undefined {
    const known = this.targets.get(source | 0) ?? [];
    const returns = known.length > 0 && known.every((target) => this.returnAddresses.has(target));
    return returns || known.length > most ? undefined : known.map((target) => target >>> 0);
  }
}
