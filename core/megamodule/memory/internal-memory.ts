/** One internal memory, at its local and its global address, with its cache taken from the top. */
import { PAGE_SIZE } from '../../bus/arena.js';
import { Fault } from '../../bus/fault.js';
import type { Access, Bank, Verdict } from '../../bus/region.js';
import type { Cell, Chip } from '../../chip/chip.js';
import { IERR } from '../../cpu/control-table.js';
import { defineRule } from '../../findings/rule.js';
import * as shape from '../../util/shape.js';
import { hex } from '../../util/text.js';
import type { Protection } from './protection.js';

const CACHE_AS_RAM = defineRule('cache-as-ram', {
  summary: 'A part of L1P, L1D or L2 was used as RAM while it was set up as cache.',
});

const L1P_DATA_ACCESS = defineRule('l1p-data-access', {
  summary: 'The CPU loaded from or stored to L1P, from which it can only fetch.',
});

export const GLOBAL_OFFSET = 0x1000_0000;
const KB = 1024;

export interface MemoryLayout {
  name: 'L1P' | 'L1D' | 'L2' | 'boot ROM';
  /** The memory's local address. */
  start: number;
  size: number;
  /** The size of the cache in KB for each mode. Higher modes give the last. */
  cacheSizes: number[];
  /** The number of the MPPA that governs a local address. */
  pageOf(address: number): number;
}

/** Whether the transfer on the bus was set up in user mode. */
export interface DmaPrivilege {
  user: boolean;
}

export class InternalMemory {
  private readonly bank: Bank;
  /** How many bytes are RAM, not cache. */
  private readonly ram: Cell<number>;

  constructor(
    private readonly chip: Chip,
    private readonly layout: MemoryLayout,
    readonly protection: Protection,
    private readonly dma: DmaPrivilege,
  ) {
    const { name, start: local, size } = layout;
    const { arena, map } = chip.bus;
    const bank = { address: local + GLOBAL_OFFSET, size, offset: arena.allocate(size) };
    const admit = (access: Access): Verdict => this.admit(access);
    for (const start of [local, bank.address])
      map.add({ name, start, size, bank, readOnly: name === 'boot ROM', admit });
    this.bank = bank;
    this.ram = chip.persistentCell(`${name} RAM size`, shape.upTo(size), size);
    chip.bus.verdictsDependOn(() => [
      this.ram.state,
      protection.registers.MPPA.map(({ value }) => value),
      protection.codeDependsOnMode && chip.cpu.control.userMode,
    ]);
  }

  get cacheSize(): number {
    return this.layout.size - this.ram.state;
  }

  /** Whether a range lies wholly in this memory, by either address. */
  holds(address: number, length: number): boolean {
    const at = (address & ~GLOBAL_OFFSET) - this.layout.start;
    return at >= 0 && at + length <= this.layout.size;
  }

  setMode(mode: number, byCpu: boolean): void {
    const { size, cacheSizes } = this.layout;
    const { bus } = this.chip;
    const before = this.ram.state;
    const after = Math.max(0, size - KB * cacheSizes[Math.min(mode, cacheSizes.length - 1)]);
    if (after > before && byCpu) this.checkUncovered(before, after);
    this.ram.state = after;
    if (after >= before) return;
    for (let at = after; at < before; at += PAGE_SIZE)
      bus.arena.zero(this.bank.offset + at, PAGE_SIZE);
    bus.remap();
  }

  /**
   * Reports data in a part that turns from cache into RAM. Only the host can have put it there,
   * which would not have worked on silicon.
   */
  private checkUncovered(from: number, to: number): void {
    const { name } = this.layout;
    const { offset, address } = this.bank;
    const at = this.chip.bus.arena.bytes.subarray(offset + from, offset + to).findIndex(Boolean);
    if (at < 0) return;
    const message = `${hex(address + from + at)} was loaded while that part of ${name} was cache, so on silicon its contents are lost: link the section elsewhere, or write ${name}CFG before loading it`;
    this.chip.findings.raise(CACHE_AS_RAM, `${name} loaded`, message);
  }

  private admit(access: Access): Verdict {
    const { name, start, pageOf } = this.layout;
    const { address, kind, master } = access;
    const local = address & ~GLOBAL_OFFSET;
    if (local - start >= this.ram.state) return this.refuseCache(access);
    if (name === 'L1P' && master === 'cpu' && kind !== 'fetch') {
      const message = `${kind} at ${hex(address)} in L1P, which the CPU can only fetch from: keep data in L1D or L2, and copy code there with IDMA1`;
      this.chip.findings.raise(L1P_DATA_ACCESS, kind, message);
      return 'refused';
    }
    const { protection } = this;
    const user = master === 'cpu' ? this.chip.cpu.control.userMode : this.dma.user;
    const page = pageOf(local);
    if (protection.allows(page, access, user)) {
      // A page of the bus may span two protection pages.
      return protection.allows(pageOf(local ^ (PAGE_SIZE / 2)), access, user) ? 'open' : 'once';
    }
    if (name === 'L1D' && kind === 'fetch') {
      const message = `${hex(address)} is in L1D, from which the CPU cannot fetch: link code for L1P, L2 or DDR2`;
      throw new Fault('bad-fetch', message, IERR.IFX);
    }
    const what = protection.fault(
      access,
      user,
      `by ${name === 'boot ROM' ? 'L2' : name}MPPA${page}`,
    );
    if (kind === 'fetch') throw new Fault('bad-fetch', what, IERR.IFX);
    return 'refused';
  }

  private refuseCache({ address, kind, master }: Access): Verdict {
    const { name } = this.layout;
    const first = hex(this.bank.address + this.ram.state);
    const message = `${master === 'dma' ? 'DMA ' : ''}${kind} at ${hex(address)}, but the ${this.cacheSize / KB} KB of ${name} from ${first} are cache and not RAM: first write a smaller mode to ${name}CFG (0 is all RAM), or link that section elsewhere`;
    this.chip.findings.raise(CACHE_AS_RAM, `${name} ${master} ${kind}`, message);
    if (kind === 'fetch') throw new Fault('bad-fetch', message);
    return 'refused';
  }
}
