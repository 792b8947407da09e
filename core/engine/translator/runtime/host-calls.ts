/** What translated code has JavaScript do without leaving: read a register, report a branch, or miss a cache. */
import { IN_PAGE, PAGE_BITS, PAGE_SIZE } from '../../../bus/arena.js';
import type { Cpu } from '../../../cpu/cpu.js';
import type { Size } from '../backend/cached-access.js';
import { RESULT, type SharedMemory } from '../ir/shared-memory.js';

/** Each function is given the cycles that are left, or finds them in `RESULT`. */
export class HostCalls {
  /** The cycle at which the run's cycles are used up. */
  private end = 0;
  private run = 0;
  /** What `disturbances` was as the run began. */
  private undisturbed = 0;
  // No event comes during a run, so a register that time does not change is read once in each.
  // By offset in the page: the register that is there, and the run for which it is good, or 0.
  private readonly addresses = new Int32Array(PAGE_SIZE);
  private readonly readInRun = new Float64Array(PAGE_SIZE);
  private readonly lastRead = { run: 0, left: 0, address: 0 };

  constructor(
    private readonly cpu: Cpu,
    private readonly shared: SharedMemory,
  ) {}

  /** Call before translated code runs. */
  begin(cycles: number): void {
    this.run++;
    this.end = this.cpu.cycles + cycles;
    this.undisturbed = this.disturbances;
    this.shared.result[RESULT.mustLeave] = 0;
  }

  /** Grows when someone wants the CPU back, or code has changed. */
  private get disturbances(): number {
    return this.cpu.yields + this.cpu.packets.generation;
  }

  get isDisturbed(): boolean {
    return this.shared.result[RESULT.mustLeave] !== 0;
  }

  /** Copies a register to `portPage` and gives that page, or 0 if the interpreter has to do the read. */
  readonly readPort = (address: number): number => {
    const { cpu, shared, lastRead, run } = this;
    const left = shared.result[RESULT.cyclesLeftAtCall];
    const offset = address & IN_PAGE;
    // Two registers that one cycle reads cannot share a place.
    const collides =
      lastRead.run === run && lastRead.left === left && (lastRead.address & IN_PAGE) === offset;
    if (collides && lastRead.address !== address) return 0;
    lastRead.run = run;
    lastRead.left = left;
    lastRead.address = address;
    if (this.readInRun[offset] === run && this.addresses[offset] === address)
      return shared.portPage;
    const probe = cpu.bus.probeAt(address);
    cpu.cycles = this.end - left;
    if (!probe?.readIsPure()) return 0;
    cpu.bus.arena.view.setInt32(shared.portPage + offset, probe.read(), true);
    this.addresses[offset] = address;
    this.readInRun[offset] = probe.timed ? 0 : run;
    return shared.portPage;
  };

  readonly branched = (target: number, source: number, fallThrough: number, left: number): void => {
    this.cpu.cycles = this.end - left;
    this.shared.instruments.calls?.branched(source, target, fallThrough);
  };

  readonly fetch = (left: number, address: number): void => {
    const { packets } = this.cpu;
    const packet = packets.known(address);
    this.cpu.cycles = this.end - left;
    if (packet && !this.isDisturbed) packets.onFetch?.(packet);
    this.noteDisturbance();
  };

  load(size: Size, left: number, address: number, source: number): number {
    const { bus } = this.cpu;
    this.beforeAccess(left, address, source);
    const value =
      size === 4
        ? bus.loadUnaligned32(address)
        : size === 2
          ? bus.load16(address)
          : bus.load8(address);
    this.afterAccess('read', address);
    return value;
  }

  store(size: Size, left: number, address: number, source: number, value: number): void {
    const { bus } = this.cpu;
    this.beforeAccess(left, address, source);
    if (size === 4) bus.storeUnaligned32(address, value);
    else if (size === 2) bus.store16(address, value);
    else bus.store8(address, value);
    this.afterAccess('write', address);
  }

  private beforeAccess(left: number, address: number, source: number): void {
    this.cpu.cycles = this.end - left;
    this.cpu.accessing = source & ~1;
    this.shared.instruments.caches?.beforeAccess(address, (source & 1) === 1);
  }

  private afterAccess(kind: 'read' | 'write', address: number): void {
    const page = this.cpu.bus.open[kind][address >>> PAGE_BITS];
    if (page) this.shared.instruments.caches?.add(kind, address, page + (address & IN_PAGE));
    this.noteDisturbance();
  }

  private noteDisturbance(): void {
    if (this.disturbances !== this.undisturbed) this.shared.result[RESULT.mustLeave] = 1;
  }
}
