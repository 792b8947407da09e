/** Lets translated code read a peripheral's register without leaving, if the read changes nothing. */
import { IN_PAGE, PAGE_SIZE } from '../../../bus/arena.js';
import type { Cpu } from '../../../cpu/cpu.js';
import type { SharedMemory } from '../ir/shared-memory.js';

export interface PortReader {
  /** Call before translated code runs, with the cycle count at which it will have none left. */
  begin(end: number): void;
  /** Copies a register to `portPage` and gives that page, or 0 if the interpreter has to do the read. */
  read(address: number): number;
}

export function portReader(cpu: Cpu, { result, portPage }: SharedMemory): PortReader {
  const { bus } = cpu;
  const { view } = bus.arena;
  // No event comes during a run, so a register that does not count is read only once in each.
  const addresses = new Int32Array(PAGE_SIZE);
  const runs = new Float64Array(PAGE_SIZE);
  const run = { number: 0, end: 0 };

  const readAnew = (address: number): number => {
    const probe = bus.probeAt(address);
    const { cycles } = cpu;
    cpu.cycles = run.end - result[3];
    const quiet = probe?.readIsPure() === true;
    if (quiet) {
      const place = address & IN_PAGE;
      view.setInt32(portPage + place, probe.read(), true);
      addresses[place] = address;
      runs[place] = probe.timed ? 0 : run.number;
    }
    cpu.cycles = cycles;
    return quiet ? portPage : 0;
  };

  return {
    begin(end) {
      run.number++;
      run.end = end;
    },
    read: (address) =>
      runs[address & IN_PAGE] === run.number && addresses[address & IN_PAGE] === address
        ? portPage
        : readAnew(address),
  };
}
