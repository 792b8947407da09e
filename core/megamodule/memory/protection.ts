/** One memory controller's page attributes, with their lock and fault registers. */
import type { Access, AccessKind } from '../../bus/region.js';
import { maskOf, register, ro, rw, times, wo, type Write } from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import * as shape from '../../util/shape.js';
import { hex } from '../../util/text.js';
import { eventNumber } from '../intc/events.js';
import type { Intc } from '../intc/intc.js';

/** Where the registers of the three memory controllers lie. */
export const CONTROLLERS = 0x0184_0000;

const MASTERS = {
  AID5: rw(15),
  AID4: rw(14),
  AID3: rw(13),
  AID2: rw(12),
  AID1: rw(11),
  AID0: rw(10),
  AIDX: rw(9),
  LOCAL: rw(8),
};
const DATA = { SR: rw(5), SW: rw(4), UR: rw(2), UW: rw(1) };
const CODE = { SX: rw(3), UX: rw(0) };

const LOCAL = maskOf(MASTERS.LOCAL);

/** DMA carries the privilege ID of whoever set it up, and the CPU's is 0. */
const AID0 = maskOf(MASTERS.AID0);

const EXECUTE = maskOf(CODE.SX) | maskOf(CODE.UX);
const USER_RIGHT: Record<AccessKind, number> = { read: 4, write: 2, fetch: 1 };
const KEY_WORDS = 4;

/** Only 64 bits of the key count. */
const KEY_WORDS_COMPARED = 2;

export interface ProtectionLayout {
  name: 'L1P' | 'L1D' | 'L2';
  /** The offset of MPFAR. */
  offset: number;
  pages: number;
  executable: boolean;
}

interface Lock {
  key: number[];
  /** The words written since KEYR, with -1 for those still to come. */
  entered: number[] | undefined;
}

const LOCK_STATE = shape.object<Lock>({
  key: shape.list(shape.word, 4),
  entered: shape.optional(shape.list(shape.word, 4)),
});

const rightFor = (kind: AccessKind, user: boolean): number => USER_RIGHT[kind] << (user ? 0 : 3);

export class Protection {
  readonly registers;
  private readonly lock: Cell<Lock>;
  private readonly cpuEvent: number;

  constructor(
    private readonly chip: Chip,
    private readonly intc: Intc,
    private readonly layout: ProtectionLayout,
  ) {
    const { name, offset, pages, executable } = layout;
    this.cpuEvent = eventNumber(`${name}_CMPA`);
    const unlocked = (): Lock => ({ key: [], entered: undefined });
    this.lock = chip.cell(`${name} lock`, LOCK_STATE, unlocked, chip.modules.DSP);
    this.registers = {
      MPFAR: register(offset, { ADDR: ro(31, 0) }),
      MPFSR: register(offset + 0x4, {
        FID: ro(15, 9),
        LOCAL: ro(8),
        SR: ro(5),
        SW: ro(4),
        SX: ro(3),
        UR: ro(2),
        UW: ro(1),
        UX: ro(0),
      }),
      MPFCR: register(
        offset + 0x8,
        { MPFCLR: wo(0) },
        { written: ({ field }) => this.clearFault(field('MPFCLR')) },
      ),
      MPLK: times(KEY_WORDS, (n) =>
        register(
          offset + 0x100 + 4 * n,
          { KEY: wo(31, 0) },
          { written: (write) => this.enterKey(n, write) },
        ),
      ),
      MPLKCMD: register(
        offset + 0x110,
        { KEYR: wo(2), LOCK: wo(1), UNLOCK: wo(0) },
        { written: (write) => this.command(write) },
      ),
      MPLKSTAT: register(offset + 0x114, { LK: ro(0) }),
      MPPA: times(pages, (n) =>
        register<string>(
          offset + 0x200 + 4 * n,
          { ...MASTERS, ...DATA, ...(executable ? CODE : {}) },
          {
            reset: executable ? 0xffff : 0xfff6,
            unlocked: () => (this.locked ? 0 : -1),
            written: (write) => this.attributesWritten(n, write),
          },
        ),
      ),
    };
  }

  private get locked(): boolean {
    return this.registers.MPLKSTAT.value !== 0;
  }

  /** Whether some page holds code that only one of the two modes may run. */
  get codeDependsOnMode(): boolean {
    return this.registers.MPPA.some(({ value }) => ((value >> 3) ^ value) & 1);
  }

  allows(page: number, { kind, master }: Access, user: boolean): boolean {
    const needed = rightFor(kind, user) | (master === 'cpu' ? LOCAL : AID0);
    return (this.registers.MPPA[page].value & needed) === needed;
  }

  /** Records a refused access and raises its event. `reason` completes "was refused". */
  fault({ address, kind, master }: Omit<Access, 'size'>, user: boolean, reason: string): string {
    const { MPFAR, MPFSR } = this.registers;
    const byCpu = master !== 'dma';
    if (MPFSR.value === 0 || (byCpu && !MPFSR.get('LOCAL'))) {
      MPFAR.value = address;
      MPFSR.value = rightFor(kind, user) | (byCpu ? LOCAL : 0);
    }
    const what = `a ${byCpu ? '' : 'DMA '}${kind} at ${hex(address)} in ${user ? 'user' : 'supervisor'} mode was refused ${reason}`;
    this.intc.protectionFault(this.cpuEvent + (byCpu ? 0 : 1), address, what);
    return what;
  }

  private clearFault(clear: number): void {
    if (clear) this.registers.MPFAR.value = this.registers.MPFSR.value = 0;
  }

  private refuseWrite(offset: number, reason: string): void {
    this.fault({ address: CONTROLLERS + offset, kind: 'write', master: 'cpu' }, false, reason);
  }

  private attributesWritten(page: number, { old }: Write): void {
    const { offset, value } = this.registers.MPPA[page];
    if (this.locked) return this.refuseWrite(offset, `since ${this.layout.name}MPLKSTAT is locked`);
    // Only the loss of a right invalidates page tables or decoded code.
    const lost = old & ~value;
    if (lost & (EXECUTE | LOCAL)) this.chip.bus.remap();
    else if (lost) this.chip.bus.flushPageTables();
  }

  private enterKey(word: number, { value }: Write): void {
    const { state } = this.lock;
    if (state.entered?.[word] === -1) {
      state.entered[word] = value;
      return;
    }
    state.entered = undefined;
    this.refuseWrite(
      this.registers.MPLK[word].offset,
      'since each key word comes once, after KEYR',
    );
  }

  private command({ field }: Write<'KEYR' | 'LOCK' | 'UNLOCK'>): void {
    const { state } = this.lock;
    const { MPLKCMD, MPLKSTAT } = this.registers;
    const [locks, unlocks] = [field('LOCK'), field('UNLOCK')];
    if (!locks && !unlocks) {
      if (field('KEYR')) state.entered = times(KEY_WORDS, () => -1);
      return;
    }
    const { entered = [-1] } = state;
    const key = entered.slice(0, KEY_WORDS_COMPARED);
    state.entered = undefined;
    const fits = this.locked ? !locks && key.every((word, i) => word === state.key[i]) : !unlocks;
    if (entered.includes(-1) || field('KEYR') || !fits)
      return this.refuseWrite(MPLKCMD.offset, 'for a wrong key or lock sequence');
    state.key = key;
    MPLKSTAT.set('LK', locks);
  }
}
