/** What translated code has JavaScript do without leaving: read or write a register, report a branch, or miss a cache. */
import { IN_PAGE, PAGE_BITS } from '../../../bus/arena.js';
import type { Cpu } from '../../../cpu/cpu.js';
import type { Size } from '../backend/cached-access.js';
import { PORT, PORT_HASH, RESULT, type SharedMemory } from '../ir/shared-memory.js';

/** Each function is given the cycles that are left, or finds them in `RESULT`. */
export class HostCalls {
  /** The cycle at which the run's cycles are used up. */
  private end = 0;
  /** What `disturbances` was as the run began. */
  private undisturbed = 0;
  /** The places in `shared.ports` that this run has used. */
  private readonly portsUsed: number[] = [];
  private readonly portsAt: number;

  constructor(
    private readonly cpu: Cpu,
    private readonly shared: SharedMemory,
  ) {
    this.portsAt = shared.ports.byteOffset | 0;
  }

  /** Call before translated code runs, with the cycle at which its cycles are used up. */
  begin(end: number): void {
    this.forgetPorts();
    this.end = end;
    this.undisturbed = this.disturbances;
    this.shared.result[RESULT.mustLeave] = 0;
  }

  private forgetPorts(): void {
    const { ports } = this.shared;
    for (let at; (at = this.portsUsed.pop()) !== undefined;)
      ports[at + PORT.address] = ports[at + PORT.owner] = 0;
  }

  /** Grows when someone wants the CPU back, or code or the map has changed. */
  private get disturbances(): number {
    const { yields, packets, bus } = this.cpu;
    return yields + packets.generation + bus.flushes;
  }

  get isDisturbed(): boolean {
    return this.shared.result[RESULT.mustLeave] !== 0;
  }

  /** See `RUNTIME`. No event comes during a run, so a register that time does not change is read once in each, and again after a write. */
  readonly readPort = (address: number): number => {
    const { cpu } = this;
    const { ports, result } = this.shared;
    const at = ((Math.imul(address, PORT_HASH.factor) >>> PORT_HASH.shift) & PORT_HASH.mask) >> 2;
    const probe = cpu.bus.probeAt(address);
    cpu.cycles = this.end - result[RESULT.cyclesLeftAtCall];
    // Another register's value may be yet to be loaded in this very cycle.
    if (!probe?.readIsPure() || (ports[at + PORT.owner] || address) !== address) return 0;
    if (ports[at + PORT.owner] === 0) this.portsUsed.push(at);
    ports[at + PORT.owner] = address;
    ports[at + PORT.address] = probe.timed ? 0 : address;
    ports[at + PORT.value] = probe.read();
    return this.portsAt + 4 * (at + PORT.value) - (address & IN_PAGE);
  };

  readonly writePort = (
    left: number,
    address: number,
    source: number,
    value: number,
    size: number,
  ): number => {
    const { cpu } = this;
    cpu.cycles = this.end - left;
    cpu.accessing = source;
    if (!cpu.bus.writePort(address, size, value)) return 0;
    this.forgetPorts();
    this.noteDisturbance();
    return 1;
  };

  readonly branched = (target: number, source: number, fallThrough: number, left: number): void => {
    this.cpu.cycles = this.end - left;
    this.shared.instruments.calls?.branched(source, target, fallThrough);
  };

  readonly fetch = (left: number, address: number, size: number): void => {
    this.cpu.cycles = this.end - left;
    if (!this.isDisturbed) this.cpu.packets.onFetch?.(address, size);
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
