/** The L1P, L1D and L2 controllers, which share one block of registers. */
import type { Access } from '../../bus/region.js';
import {
  register,
  ro,
  rw,
  times,
  wo,
  type AnyRegister,
  type RegisterTable,
  type Write,
} from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import { defineRule } from '../../findings/rule.js';
import { UserError } from '../../util/errors.js';
import { bandwidthRegisters } from '../bandwidth.js';
import type { Intc } from '../intc/intc.js';
import { mapBlock } from '../registers.js';
import { Caches, type CacheStatistics } from './caches/caches.js';
import type { Level } from './caches/lines.js';
import { coherenceRegisters } from './coherence.js';
import { InternalMemory, type DmaPrivilege, type MemoryLayout } from './internal-memory.js';
import { CONTROLLERS, Protection } from './protection.js';

const MEMORY_SLEEP = defineRule('memory-sleep', {
  summary: 'The program put L2 pages to sleep, which the DM643x does not support.',
});

export const BOOT_ROM = 0x0010_0000;
const L1P = 0x00e0_8000;
const L1D_REGION_0 = 0x00f0_0000;
const L1D_REGION_1 = 0x00f1_0000;
const L2 = 0x0080_0000;
const L1_CACHE_SIZES = [0, 4, 8, 16, 32];

/** MAR0 to MAR15 cover the chip's own memories and registers, and are fixed. */
const FIXED_MARS = 16;

/** The bit of L2CFG that freezes the L2 cache. */
const L2CC = 1 << 3;

const LEVELS: Level[] = ['L1P', 'L1D', 'L2'];

/** The registers that user mode may write. */
const UNPRIVILEGED = /(BAR|WC|WB|WBINV|L1PINV|CC)$/;

export class MemoryControllers {
  readonly dma: DmaPrivilege = { user: false };
  readonly memories: Record<Level, InternalMemory>;
  /** Undefined unless the device was made with caches. Without them, all masters see one memory. */
  readonly caches: Caches | undefined;
  private marWrites = 0;

  readonly registers = {
    L2CFG: register(
      0x0000,
      { NUM_MM: ro(27, 24), MMID: ro(19, 16), IP: wo(9), ID: wo(8), L2CC: rw(3), L2MODE: rw(2, 0) },
      {
        written: ({ master, field }): void => {
          if (field('IP')) this.caches?.operate('L1P', 'invalidate');
          if (field('ID')) this.caches?.operate('L1D', 'invalidate');
          this.applyModes(master === 'cpu');
        },
      },
    ),
    L1PCFG: register(
      0x0020,
      { L1PMODE: rw(2, 0) },
      { reset: 7, written: ({ master }) => this.applyModes(master === 'cpu') },
    ),
    L1PCC: freezeControl(0x0024),
    L1DCFG: register(
      0x0040,
      { L1DMODE: rw(2, 0) },
      { reset: 7, written: ({ master }) => this.applyModes(master === 'cpu') },
    ),
    L1DCC: freezeControl(0x0044),
    ...bandwidthRegisters('U', 0x1000),
    ...bandwidthRegisters('D', 0x1040),
    MAR: times(256, (n) =>
      register(
        0x8000 + 4 * n,
        { PC: n < FIXED_MARS ? ro(0) : rw(0) },
        { reset: n === 0 ? 1 : 0, written: () => void this.marWrites++ },
      ),
    ),
    L2PDWAKE: times(2, (n) => register(0xc040 + 4 * n, { P1: wo(1), P0: wo(0) })),
    L2PDSLEEP: times(2, (n) =>
      register(0xc050 + 4 * n, { P1: wo(1), P0: wo(0) }, { written: (w) => this.sleep(w) }),
    ),
    L2PDSTAT: times(2, (n) => register(0xc060 + 4 * n, { P1: ro(1), P0: ro(0) })),
  };

  constructor(
    private readonly chip: Chip,
    intc: Intc,
    withCaches: boolean,
  ) {
    const { L1PCC, L1DCC, L2CFG, MAR } = this.registers;
    const frozen = (level: Level): boolean =>
      (level === 'L2' ? L2CFG.value & L2CC : (level === 'L1D' ? L1DCC : L1PCC).value & 1) !== 0;
    const cacheable = (address: number): boolean => MAR[address >>> 24].value !== 0;
    const key = (): number =>
      LEVELS.reduce((bits, level) => 2 * bits + Number(frozen(level)), this.marWrites);
    this.caches = withCaches ? new Caches(chip, { frozen, cacheable, key }) : undefined;
    const protect = (name: Level, offset: number, pages: number): Protection =>
      new Protection(chip, intc, { name, offset, pages, executable: name !== 'L1D' });
    const memory = (layout: MemoryLayout, protection: Protection): InternalMemory =>
      new InternalMemory(chip, layout, protection, this.dma);
    const l2 = protect('L2', 0xa000, 64);
    memory(
      {
        name: 'boot ROM',
        start: BOOT_ROM,
        size: 0x1_0000,
        cacheSizes: [0],
        pageOf: (address) => 32 + ((address - BOOT_ROM) >> 11),
      },
      l2,
    );
    this.memories = {
      L2: memory(
        {
          name: 'L2',
          ...chip.variant.l2,
          cacheSizes: [0, 32, 64, 128],
          pageOf: (address) => (address - L2) >> 12,
        },
        l2,
      ),
      L1P: memory(
        {
          name: 'L1P',
          start: L1P,
          size: 0x8000,
          cacheSizes: L1_CACHE_SIZES,
          pageOf: (address) => 16 + ((address - L1P) >> 11),
        },
        protect('L1P', 0xa400, 32),
      ),
      L1D: memory(
        {
          name: 'L1D',
          ...chip.variant.l1d,
          cacheSizes: L1_CACHE_SIZES,
          pageOf: (address) =>
            address < L1D_REGION_1
              ? (address - L1D_REGION_0) >> 12
              : 16 + ((address - L1D_REGION_1) >> 11),
        },
        protect('L1D', 0xac00, 32),
      ),
    };

    const table: RegisterTable = { ...this.registers, ...coherenceRegisters(chip, this.caches) };
    for (const level of LEVELS) {
      for (const [name, entry] of Object.entries(this.memories[level].protection.registers))
        table[level + name] = entry;
    }
    const userWrite = (access: Access): boolean => this.userWrite(table, access);
    mapBlock(chip, { name: 'CACHE', start: CONTROLLERS, size: 0x1_0000, userWrite }, table);
    chip.modules.DSP.onReset(() => this.applyModes(false));
    chip.cpu.interrupts.onPrivilegeChange = () => this.privilegeChanged();
  }

  cacheStatistics(): CacheStatistics {
    if (this.caches) return this.caches.statistics;
    throw new UserError('bad-state', 'the caches hold no lines: make the device with --caches');
  }

  /** Sets the three modes, as a script or the boot ROM does before a program is loaded. */
  setModes(modes: Record<Level, number>): void {
    const { L1PCFG, L1DCFG, L2CFG } = this.registers;
    L1PCFG.set('L1PMODE', modes.L1P);
    L1DCFG.set('L1DMODE', modes.L1D);
    L2CFG.set('L2MODE', modes.L2);
    this.applyModes(false);
  }

  /** Whether a range lies wholly in one of the three memories. */
  holds(address: number, length: number): boolean {
    return LEVELS.some((level) => this.memories[level].holds(address, length));
  }

  private applyModes(byCpu: boolean): void {
    const { L1PCFG, L1DCFG, L2CFG } = this.registers;
    this.memories.L1P.setMode(L1PCFG.get('L1PMODE'), byCpu);
    this.memories.L1D.setMode(L1DCFG.get('L1DMODE'), byCpu);
    this.memories.L2.setMode(L2CFG.get('L2MODE'), byCpu);
    for (const level of LEVELS) this.caches?.resize(level, this.memories[level].cacheSize);
  }

  private sleep({ value }: Write): void {
    const message =
      'L2PDSLEEP was written, but the memories of a DM643x cannot sleep: leave it out';
    if (value) this.chip.findings.raise(MEMORY_SLEEP, 'L2', message);
  }

  private userWrite(table: RegisterTable, access: Access): boolean {
    const offset = (access.address - CONTROLLERS) & ~3;
    const [name] = Object.entries(table).find(([, entry]) =>
      [entry].flat().some((each) => each.offset === offset),
    ) ?? [undefined];
    if (name === undefined || UNPRIVILEGED.test(name)) return true;
    const level = name.startsWith('L1P') ? 'L1P' : /^L1D|ARBD$/.test(name) ? 'L1D' : 'L2';
    this.memories[level].protection.fault(access, true, `since ${name} is the supervisor's`);
    return false;
  }

  /** Drops the page tables and decoded code that were checked against the other mode's rights. */
  private privilegeChanged(): void {
    const { L1P, L2 } = this.memories;
    if (L1P.protection.codeDependsOnMode || L2.protection.codeDependsOnMode) this.chip.bus.remap();
    else this.chip.bus.flushPageTables();
  }
}

/** Each write keeps the old OPER in POPER, so that one write and one read swap the state. */
function freezeControl(offset: number): AnyRegister {
  const control = register(
    offset,
    { POPER: ro(16), OPER: rw(0) },
    { written: ({ old }): void => control.set('POPER', old & 1) },
  );
  return control;
}
