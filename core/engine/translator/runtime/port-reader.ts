/** Lets translated code read a peripheral's register without leaving, if the read changes nothing. */
import { IN_PAGE, PAGE_SIZE } from '../../../bus/arena.js';
import type { Cpu } from '../../../cpu/cpu.js';
import { RESULT, type SharedMemory } from '../ir/shared-memory.js';

export interface PortReader {
  /** Call before translated code runs, with the cycle at which its budget ends. */
  begin(end: number): void;
  /** Copies a register to `portPage` and gives that page, or 0 if the interpreter has to do the read. */
  read(address: number): number;
}

export function portReader(cpu: Cpu, { result, portPage }: SharedMemory): PortReader {
  const { bus } = cpu;
  const { view } = bus.arena;
  // No event comes during a run, so a register that time does not change is read once in each.
  // By offset in the page: the register that is there, and the run for which it is good, or 0.
  const addresses = new Int32Array(PAGE_SIZE);
  const readInRun = new Float64Array(PAGE_SIZE);
  const run = { number: 0, end: 0 };

  const readAnew = (address: number): number => {
    const probe = bus.probeAt(address);
    const { cycles } = cpu;
    cpu.cycles = run.end - result[RESULT.cyclesLeftAtCall];
    const isPure = probe?.readIsPure() === true;
    if (isPure) {
      const offset = address & IN_PAGE;
      view.setInt32(portPage + offset, probe.read(), true);
      addresses[offset] = address;
      readInRun[offset] = probe.timed ? 0 : run.number;
    }
    cpu.cycles = cycles;
    return isPure ? portPage : 0;
  };

  return {
    begin(end) {
      run.number++;
      run.end = end;
    },
    read: (address) =>
      readInRun[address & IN_PAGE] === run.number && addresses[address & IN_PAGE] === address
        ? portPage
        : readAnew(address),
  };
}
