/** EDMA3's registers with a bit for each channel or completion code, and their shadow regions. */
import { peekWord } from '../../bus/host-access.js';
import {
  register,
  ro,
  rw,
  times,
  wo,
  type AnyRegister,
  type RegisterTable,
} from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import { CC, mapWords } from './port.js';

export const DMA_CHANNELS = 64;
export const QDMA_CHANNELS = 8;
const REGIONS = 4;
const GLOBAL = 0x1000;
const SHADOWS = 0x2000;
const SHADOW_SIZE = 0x200;
const EER = 0x20;
const IEVAL = 0x78;
const FIRST_QDMA_REGISTER = 0x80;

/** Whether a channel's peripheral event is enabled. */
export function takesEvents({ bus }: Chip, channel: number): boolean {
  return ((peekWord(bus, CC + GLOBAL + EER + 4 * (channel >> 5)) ?? 0) & (1 << channel)) !== 0;
}

/** A bit for each channel, in one register or in a low and a high one. */
export class Flags {
  constructor(readonly halves: AnyRegister[]) {}

  get any(): boolean {
    const { halves } = this;
    return halves[0].value !== 0 || halves[halves.length - 1].value !== 0;
  }

  bits(half: number): number {
    return this.halves[half].value | 0;
  }

  has(n: number): boolean {
    return (this.halves[n >> 5].value & (1 << n)) !== 0;
  }

  put(n: number, on: boolean): void {
    const half = this.halves[n >> 5];
    half.value = (on ? half.value | (1 << n) : half.value & ~(1 << n)) >>> 0;
  }
}

interface Hooks {
  /** Some flag was set or cleared. */
  changed(): void;
  /** A bit of ESR was written with 1. */
  manual(channel: number): void;
  /** IEVAL was written, in a region or globally. */
  evaluate(region: number | undefined): void;
}

type DmaFlags = 'EMR' | 'ER' | 'ESR' | 'CER' | 'EER' | 'SER' | 'IER' | 'IPR';
type QdmaFlags = 'QEMR' | 'QER' | 'QEER' | 'QSER';

export type ChannelFlags = Record<DmaFlags | QdmaFlags, Flags> & Record<'DRAE' | 'QRAE', Flags[]>;

export function channelRegisters(
  chip: Chip,
  hooks: Hooks,
): { table: RegisterTable; flags: ChannelFlags } {
  const table: Record<string, AnyRegister> = {};
  const each = (name: string, make: (half: number, top: number) => AnyRegister): Flags => {
    const qdma = name.startsWith('Q');
    const names = qdma ? [name] : [name, `${name}H`];
    const top = qdma ? QDMA_CHANNELS - 1 : 31;
    return new Flags(names.map((full, half) => (table[full] = make(half, top))));
  };
  const status = (name: string, offset: number): Flags =>
    each(name, (half, top) => register(offset + 4 * half, { E: ro(top, 0) }));
  const command = (name: string, offset: number, flags: Flags, sets: boolean): void =>
    void each(name, (half, top) =>
      register(
        offset + 4 * half,
        { E: wo(top, 0) },
        {
          written: ({ value }) => {
            const target = flags.halves[half];
            const bits = value & (-1 >>> (31 - top));
            target.value = (sets ? target.value | bits : target.value & ~bits) >>> 0;
            hooks.changed();
          },
        },
      ),
    );
  /** A status register, followed by the one that clears its bits and perhaps one that sets them. */
  const group = (offset: number, name: string, clear: string, set?: string): Flags => {
    const flags = status(name, offset);
    const stride = 4 * flags.halves.length;
    command(clear, offset + stride, flags, false);
    if (set) command(set, offset + 2 * stride, flags, true);
    return flags;
  };
  const manual = (half: number): AnyRegister =>
    register(
      GLOBAL + 0x10 + 4 * half,
      { E: rw(31, 0) },
      {
        unlocked: () => 0,
        written: ({ value }) => {
          for (let bits = value | 0; bits !== 0; bits &= bits - 1)
            hooks.manual(32 * half + 31 - Math.clz32(bits & -bits));
          hooks.changed();
        },
      },
    );
  const access = (offset: number, top: number): AnyRegister =>
    register(offset, { E: rw(top, 0) }, { written: () => hooks.changed() });

  const flags = {
    EMR: group(0x300, 'EMR', 'EMCR'),
    QEMR: group(0x310, 'QEMR', 'QEMCR'),
    DRAE: times(REGIONS, (r) => {
      table[`DRAE${r}`] = access(0x340 + 8 * r, 31);
      table[`DRAEH${r}`] = access(0x344 + 8 * r, 31);
      return new Flags([table[`DRAE${r}`], table[`DRAEH${r}`]]);
    }),
    QRAE: times(REGIONS, (r) => each(`QRAE${r}`, (_, top) => access(0x380 + 4 * r, top))),
    ER: group(GLOBAL, 'ER', 'ECR'),
    ESR: each('ESR', manual),
    CER: status('CER', GLOBAL + 0x18),
    EER: group(GLOBAL + EER, 'EER', 'EECR', 'EESR'),
    SER: group(GLOBAL + 0x38, 'SER', 'SECR'),
    IER: group(GLOBAL + 0x50, 'IER', 'IECR', 'IESR'),
    IPR: group(GLOBAL + 0x68, 'IPR', 'ICR'),
    QER: status('QER', GLOBAL + 0x80),
    QEER: group(GLOBAL + 0x84, 'QEER', 'QEECR', 'QEESR'),
    QSER: status('QSER', GLOBAL + 0x90),
  };
  table.QSECR = register(
    GLOBAL + 0x94,
    { E: wo(QDMA_CHANNELS - 1, 0) },
    {
      // QER has no clear register of its own.
      written: ({ value }) => {
        for (const { halves } of [flags.QER, flags.QSER]) halves[0].value &= ~value;
        hooks.changed();
      },
    },
  );
  table.IEVAL = register(
    GLOBAL + IEVAL,
    { EVAL: wo(0) },
    { written: ({ value }) => void (value & 1 && hooks.evaluate(undefined)) },
  );

  const byOffset = new Map(Object.values(table).map((entry) => [entry.offset, entry]));
  const behind = (offset: number): { original: AnyRegister | undefined; mask: number } => {
    const [region, at] = [Math.floor(offset / SHADOW_SIZE), offset % SHADOW_SIZE];
    const { halves } = (at < FIRST_QDMA_REGISTER ? flags.DRAE : flags.QRAE)[region];
    return { original: byOffset.get(GLOBAL + at), mask: halves[(at >> 2) % halves.length].value };
  };
  mapWords(chip, 'EDMA3 shadow regions', SHADOWS, REGIONS * SHADOW_SIZE, {
    peek(offset) {
      const { original, mask } = behind(offset);
      return (original?.peek() ?? 0) & mask;
    },
    write(offset, bits, _, master) {
      const { original, mask } = behind(offset);
      if (original !== table.IEVAL) original?.write(bits & mask, -1, master);
      else if (bits & 1) hooks.evaluate(Math.floor(offset / SHADOW_SIZE));
    },
  });
  return { table, flags };
}
