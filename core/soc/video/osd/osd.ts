/** The on-screen display's registers, and what it latches of them at each vertical sync. */
import { register, ro, rw, times, type Register, type Write } from '../../../bus/register-table.js';
import type { Cell, Chip } from '../../../chip/chip.js';
import * as shape from '../../../util/shape.js';
import { alignedRegister } from '../frame-memory.js';
import { plain } from '../venc/registers.js';
import type { Area, BitmapWindow, Scene, VideoWindow, Window } from './compose.js';

export const CLUT_BYTES = 3 * 256;

export const OSD_WORDS = 64;

/** How many fields a blinking pixel shows, and then hides, for each step of BLNKINT. */
const BLINK_FIELDS = 16;

/** The places in a window's map that pixels of 1, 2 and 4 bits are multiplied to. */
const MAP_STEPS = [15, 5, 1];

/**
 * TI does not publish the ROM's colour tables. This is a grey ramp, but for the blue that BSL uses.
 */
const ROM = Uint8Array.from(
  times(256, (n) => (n === 0xfc ? [41, 240, 110] : [16 + (219 * n) / 255, 128, 128])).flat(),
);

export interface OsdState {
  /** The colour table in RAM: Y, Cb and Cr of each entry. */
  clut: Uint8Array;
  /**
   * The old colour of the entry that the last write stored to, if that write left CADDR as it was.
   */
  replaced: number[] | undefined;
  /** The registers' values at the last sync, by offset / 4, and how many syncs there have been. */
  latched: number[];
  fields: number;
}

const STATE = shape.object<OsdState>({
  clut: shape.block(CLUT_BYTES),
  replaced: shape.optional(shape.exactly(3, shape.byte)),
  latched: shape.exactly(OSD_WORDS, shape.word),
  fields: shape.count,
});

const PLACES = ['VIDWIN0', 'VIDWIN1', 'OSDWIN0', 'OSDWIN1', 'CUR'] as const;

const bitmapMode = {
  ...{ DVDE: rw(14), RGBE: rw(13), CLUTS: rw(12), OHZ: rw(11, 10), OVZ: rw(9, 8), BMW: rw(7, 6) },
  ...{ BLND: rw(5, 3), TE: rw(2), OFF: rw(1), OACT: rw(0) },
};

export class Osd {
  private readonly registers;
  /** By window, in the order of `PLACES`. */
  private readonly pitches = times(4, (n) => plain(0x18 + 4 * n, 8));
  private readonly addresses: Register<'VALUE'>[];
  private readonly places = times(PLACES.length, (n) =>
    [9, 8, 11, 10].map((highestBit, i) => plain(0x48 + 16 * n + 4 * i, highestBit)),
  );
  private readonly maps = times(2, (n) => times(8, (k) => plain(0xa0 + 32 * n + 4 * k, 15)));
  private readonly all: Pick<Register, 'offset' | 'value'>[];
  private readonly cell: Cell<OsdState>;
  private cachedScene: { latched: number[]; scene: Scene } | undefined;

  constructor(chip: Chip) {
    const module = chip.modules.VPSS_MMR;
    this.addresses = [0x2c, 0x30, 0x38, 0x3c].map((offset, n) =>
      alignedRegister(chip, `OSD.${PLACES[n]}ADR`, offset),
    );
    this.registers = {
      MODE: register(0x00, {
        ...{ CS: rw(15), OVRSZ: rw(14), OHRSZ: rw(13), EF: rw(12), VVRSZ: rw(11), VHRSZ: rw(10) },
        ...{ FSINV: rw(9), BCLUT: rw(8), CABG: rw(7, 0) },
      }),
      VIDWINMD: register(0x04, {
        ...{ V1EFC: rw(14), VHZ1: rw(13, 12), VVZ1: rw(11, 10), VFF1: rw(9), ACT1: rw(8) },
        ...{ V0EFC: rw(6), VHZ0: rw(5, 4), VVZ0: rw(3, 2), VFF0: rw(1), ACT0: rw(0) },
      }),
      OSDWIN0MD: register(0x08, bitmapMode),
      OSDWIN1MD: register(0x0c, { OASW: rw(15), ...bitmapMode }),
      RECTCUR: register(0x10, {
        ...{ RCAD: rw(15, 8), CLUTSR: rw(7), RCHW: rw(6, 4), RCVW: rw(3, 1), RCACT: rw(0) },
      }),
      BASEPX: plain(0x40, 9),
      BASEPY: plain(0x44, 8),
      MISCCTL: register(0xe8, {
        ...{ VIDOVRLMODE: rw(12), VFINV: rw(11), CLUTWR_DVD: rw(10), ATN0E: rw(9), ATN1E: rw(8) },
        ...{ RGBEN: rw(7), RGBWIN: rw(6), RSEL: rw(4), CPBSY: ro(3), PPSW: rw(2), PPRV: rw(1) },
      }),
      CLUTRAMYCB: register(0xec, { Y: rw(15, 8), CB: rw(7, 0) }),
      CLUTRAMCR: register(
        0xf0,
        { CR: rw(15, 8), CADDR: rw(7, 0) },
        { written: (write) => this.storeColour(write) },
      ),
      TRANSPVAL: plain(0xf4, 15),
      PPVWIN0ADR: alignedRegister(chip, 'OSD.PPVWIN0ADR', 0xfc),
    };
    const digits = (k: number): string => (2 * k).toString(16) + (2 * k + 1).toString(16);
    const byWindow = Object.fromEntries([
      ...this.pitches.map((each, n) => [`${PLACES[n]}OFST`, each] as const),
      ...this.addresses.map((each, n) => [`${PLACES[n]}ADR`, each] as const),
      ...this.places.flatMap((place, n) =>
        ['XP', 'YP', 'XL', 'YL'].map((name, i) => [PLACES[n] + name, place[i]] as const),
      ),
      ...this.maps.flatMap((map, n) =>
        map.map((each, k) => [`W${n}BMP${digits(k).toUpperCase()}`, each] as const),
      ),
    ]);
    const table = { ...this.registers, ...byWindow };
    chip.registers({ name: 'OSD', start: 0x01c7_2600, size: 0x180, module }, table);
    this.all = Object.values(table);
    const initial = (): OsdState => ({
      clut: new Uint8Array(CLUT_BYTES),
      replaced: undefined,
      latched: times(OSD_WORDS, () => 0),
      fields: 0,
    });
    this.cell = chip.cell('OSD', STATE, initial, module);
  }

  /**
   * TI's driver writes CR and then CADDR, a field at a time, and expects one entry to change. So
   * a write that changes only CADDR takes back the store of one that changed only CR.
   */
  private storeColour({ old, changed, field }: Write<'CR' | 'CADDR'>): void {
    const { state } = this.cell;
    const { CLUTRAMYCB } = this.registers;
    const at = 3 * field('CADDR');
    const colour = [CLUTRAMYCB.get('Y'), CLUTRAMYCB.get('CB'), field('CR')];
    const before = 3 * (old & 0xff);
    const moves = changed('CADDR') && colour.every((each, i) => each === state.clut[before + i]);
    if (moves && state.replaced) state.clut.set(state.replaced, before);
    state.replaced = changed('CADDR') ? undefined : [...state.clut.subarray(at, at + 3)];
    state.clut.set(colour, at);
  }

  latch(): void {
    const { state } = this.cell;
    state.latched = [...state.latched];
    for (const { offset, value } of this.all) state.latched[offset / 4] = value;
    state.fields++;
  }

  /** What the latched registers describe. */
  get scene(): Scene {
    const { latched } = this.cell.state;
    if (this.cachedScene?.latched !== latched)
      this.cachedScene = { latched, scene: this.describe() };
    return this.cachedScene.scene;
  }

  private word({ offset }: { offset: number }): number {
    return this.cell.state.latched[offset / 4];
  }

  private field<Name extends string>(register: Register<Name>, name: NoInfer<Name>): number {
    const { high, low } = register.fields[name];
    return (this.word(register) >>> low) & ((2 << (high - low)) - 1);
  }

  private table(inRam: number): Uint8Array {
    return inRam ? this.cell.state.clut : ROM;
  }

  private area(n: number): Area {
    const [x, y, width, height] = this.places[n].map((each) => this.word(each));
    return { x, y, width, height };
  }

  /** `zooms` are the codes across and down, then the flags for 9/8 and 6/5. */
  private window(n: number, frameMode: number, zooms: number[]): Window {
    const [across, down, wider, taller] = zooms;
    return {
      ...this.area(n),
      address: this.word(this.addresses[n]),
      pitch: 32 * this.word(this.pitches[n]),
      frameMode: frameMode === 1,
      across: 2 ** Math.min(across, 2) * (wider ? 9 / 8 : 1),
      down: 2 ** Math.min(down, 2) * (taller ? 6 / 5 : 1),
    };
  }

  private video(n: 0 | 1): VideoWindow[] {
    const { MODE, VIDWINMD, MISCCTL, PPVWIN0ADR } = this.registers;
    if (!this.field(VIDWINMD, `ACT${n}`)) return [];
    const window = this.window(n, this.field(VIDWINMD, `VFF${n}`), [
      this.field(VIDWINMD, `VHZ${n}`),
      this.field(VIDWINMD, `VVZ${n}`),
      this.field(MODE, 'VHRSZ'),
      this.field(MODE, 'VVRSZ'),
    ]);
    if (n === 0 && this.field(MISCCTL, 'PPSW') !== this.field(MISCCTL, 'PPRV'))
      window.address = this.word(PPVWIN0ADR);
    const rgb = this.field(MISCCTL, 'RGBEN') === 1 && this.field(MISCCTL, 'RGBWIN') === n;
    return [{ ...window, rgb, crFirst: this.field(MODE, 'CS') === 1 }];
  }

  private bitmap(n: 0 | 1): BitmapWindow {
    const { MODE, OSDWIN0MD, OSDWIN1MD, MISCCTL, TRANSPVAL } = this.registers;
    const mode: Register<keyof typeof bitmapMode> = n ? OSDWIN1MD : OSDWIN0MD;
    const depth = this.field(mode, 'BMW');
    const entry = (i: number): number => (this.word(this.maps[n][i >> 1]) >> (8 * (i & 1))) & 0xff;
    const rgb = this.field(mode, 'RGBE') === 1;
    return {
      ...this.window(2 + n, this.field(mode, 'OFF'), [
        this.field(mode, 'OHZ'),
        this.field(mode, 'OVZ'),
        this.field(MODE, 'OHRSZ'),
        this.field(MODE, 'OVRSZ'),
      ]),
      bits: rgb ? 16 : 1 << depth,
      map: times(1 << (1 << depth), (i) => (depth === 3 ? i : entry(i * MAP_STEPS[depth]))),
      table: this.table(this.field(mode, 'CLUTS')),
      blend: this.field(mode, 'BLND'),
      key: this.field(mode, 'TE') ? (rgb ? this.word(TRANSPVAL) : 0) : undefined,
      attenuated: this.field(MISCCTL, `ATN${n}E`) === 1,
    };
  }

  private describe(): Scene {
    const { MODE, OSDWIN0MD, OSDWIN1MD, RECTCUR } = this.registers;
    const colour = (inRam: number, entry: number): Scene['background'] => {
      const [y, cb, cr] = this.table(inRam).subarray(3 * entry);
      return [y, cb, cr];
    };
    const attributes = this.field(OSDWIN1MD, 'OASW') === 1;
    // In an attribute window, OACT is BLNK and BMW is BLNKINT.
    const interval = BLINK_FIELDS * (this.field(OSDWIN1MD, 'BMW') + 1);
    const blinked = Math.floor(this.cell.state.fields / interval) % 2 === 1;
    const second = this.field(OSDWIN1MD, 'OACT') === 1;
    return {
      background: colour(this.field(MODE, 'BCLUT'), this.field(MODE, 'CABG')),
      invertsFields: this.field(MODE, 'FSINV') === 1,
      videos: [...this.video(0), ...this.video(1)],
      bitmaps: [
        ...(this.field(OSDWIN0MD, 'OACT') ? [this.bitmap(0)] : []),
        ...(second && !attributes ? [this.bitmap(1)] : []),
      ],
      attributes: attributes ? { ...this.bitmap(1), hidesBlinking: second && blinked } : undefined,
      cursor: this.field(RECTCUR, 'RCACT')
        ? {
            ...this.area(4),
            colour: colour(this.field(RECTCUR, 'CLUTSR'), this.field(RECTCUR, 'RCAD')),
            sides: 4 * this.field(RECTCUR, 'RCHW') || 1,
            ends: 2 * this.field(RECTCUR, 'RCVW') || 1,
          }
        : undefined,
    };
  }
}
