/** The EVM's NOR flash: the lower half of an S29GL256N in byte mode. No reset erases it. */
import { PAGE_SIZE } from '../bus/arena.js';
import type { Access, Bank, MemoryLogic, Verdict } from '../bus/region.js';
import type { Cell, Chip } from '../chip/chip.js';
import { defineRule } from '../findings/rule.js';
import { CHIP_SELECT_SIZE, CS2 } from '../soc/memory/emifa.js';
import { SECOND, type Time } from '../time/clock.js';
import * as shape from '../util/shape.js';
import { hex } from '../util/text.js';

const FLASH_COMMAND = defineRule('flash-command', {
  summary: 'A store to the NOR flash was no part of a command, or asked for a 0 to become 1.',
  unverified: true,
});

const FLASH_BUSY = defineRule('flash-busy', {
  summary: 'The NOR flash was given a command, or asked for code, in the middle of a command.',
});

export const NOR_SIZE = CHIP_SELECT_SIZE;
const SECTOR = 0x2_0000;
const WRITE_BUFFER = 32;

/** These times are far shorter than the real part's, so that polling does not cost minutes. */
const PROGRAM_TIME = SECOND / 1_000_000n;
const ERASE_TIME = SECOND / 2000n;

/** The autoselect codes, by word address. */
const IDENTITY: Record<number, number> = { 0: 0x01, 1: 0x7e, 0xe: 0x22, 0xf: 0x01 };

/** The CFI tables, from word address 0x10. */
const QUERY = [
  ...[0x51, 0x52, 0x59, 2, 0, 0x40, 0, 0, 0, 0, 0, 0x27, 0x36, 0, 0, 7],
  ...[7, 0x0a, 0, 3, 5, 4, 0, 0x19, 2, 0, 5, 0, 1, 0xff, 0, 0],
  ...[2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
  ...[0x50, 0x52, 0x49, 0x31, 0x33, 0x10, 2, 1, 0, 8, 0, 0, 2, 0xb5, 0xc5, 4, 1],
];

const STEPS = [
  ...['idle', 'unlocking', 'unlocked', 'erase', 'erase unlocking', 'erase unlocked', 'program'],
  ...['bypass', 'leaving bypass', 'buffer count', 'buffer data', 'buffer full'],
] as const;

/** How far a command has come. */
type Step = (typeof STEPS)[number];

/** The writes that only lead to another step: the byte, and the low bits of its address. */
const TRANSITIONS: [from: Step, byte: number, address: number | undefined, to: Step][] = [
  ['idle', 0xaa, 0xaaa, 'unlocking'],
  ['unlocking', 0x55, 0x555, 'unlocked'],
  ['unlocked', 0xa0, 0xaaa, 'program'],
  ['unlocked', 0x80, 0xaaa, 'erase'],
  ['unlocked', 0x20, 0xaaa, 'bypass'],
  ['unlocked', 0x25, undefined, 'buffer count'],
  ['erase', 0xaa, 0xaaa, 'erase unlocking'],
  ['erase unlocking', 0x55, 0x555, 'erase unlocked'],
  ['bypass', 0xa0, undefined, 'program'],
  ['bypass', 0x80, undefined, 'erase unlocked'],
  ['bypass', 0x90, undefined, 'leaving bypass'],
  ['leaving bypass', 0x00, undefined, 'idle'],
];

interface State {
  step: Step;
  /** The step to return to when a command ends. */
  home: 'idle' | 'bypass';
  /** What a read gives: the contents, the autoselect codes or the CFI tables. */
  shows: 'array' | 'identity' | 'query';
  busyUntil: Time;
  erasing: boolean;
  /** What a read gives while the part is busy. */
  status: number;
  buffer: [position: number, byte: number][];
  /** How many bytes the write-buffer command has announced. */
  buffered: number;
}

const STATE = shape.object<State>({
  step: shape.oneOf(STEPS),
  home: shape.oneOf(['idle', 'bypass']),
  shows: shape.oneOf(['array', 'identity', 'query']),
  busyUntil: shape.time,
  erasing: shape.flag,
  status: shape.byte,
  buffer: shape.list(shape.pair(shape.upTo(NOR_SIZE - 1), shape.byte), 256),
  buffered: shape.upTo(256),
});

const initial = (): State => ({
  step: 'idle',
  home: 'idle',
  shows: 'array',
  busyUntil: 0n,
  erasing: false,
  status: 0,
  buffer: [],
  buffered: 0,
});

export class Nor implements MemoryLogic {
  readonly bank: Bank;
  readonly contents: Uint8Array;
  private readonly cell: Cell<State>;
  /** The CPU may hold decoded code from here. */
  private fetched = false;

  constructor(private readonly chip: Chip) {
    const { arena } = chip.bus;
    const offset = arena.allocateNonVolatile(NOR_SIZE);
    this.bank = { address: CS2, size: NOR_SIZE, offset };
    this.contents = arena.bytes.subarray(offset, offset + NOR_SIZE);
    this.cell = chip.persistentCell('NOR', STATE, initial());
    // The part's reset pin is wired to the chip's POR pin.
    chip.onReset((type) => type === 'power-on' && (this.cell.state = initial()));
    chip.bus.verdictsDependOn(() => this.showsArray);
    this.erase(0, NOR_SIZE);
  }

  /** Replaces the contents, as a device programmer would. */
  fill(bytes: Uint8Array): void {
    this.erase(0, NOR_SIZE);
    this.contents.set(bytes);
  }

  private get busy(): boolean {
    return this.chip.scheduler.now < this.cell.state.busyUntil;
  }

  private get showsArray(): boolean {
    return this.cell.state.shows === 'array' && !this.busy;
  }

  admit({ kind }: Access): Verdict {
    if (kind === 'fetch') this.fetched = true;
    return kind !== 'write' && this.showsArray ? 'open' : 'once';
  }

  read(position: number, { kind, address, size }: Access): number | undefined {
    if (this.showsArray) return undefined;
    if (kind === 'fetch') {
      const message = `code at ${hex(address)} is fetched while the NOR flash answers a command instead: run the flash routines from RAM`;
      this.chip.findings.raise(FLASH_BUSY, 'fetch', message, address);
    }
    let value = 0;
    for (let i = 0; i < size; i++) value |= this.answer(position + i) << (8 * i);
    return value;
  }

  private answer(position: number): number {
    const { state } = this.cell;
    if (this.busy) return (state.status ^= state.erasing ? 0x44 : 0x40);
    const word = (position & 0xff) >> 1;
    return (state.shows === 'identity' ? IDENTITY[word] : QUERY[word - 0x10]) ?? 0;
  }

  /** The bus is a byte wide, so a wider store arrives as several. */
  write(position: number, value: number, { size }: Access): void {
    for (let i = 0; i < size; i++) this.command(position + i, (value >> (8 * i)) & 0xff);
    if (this.showsArray) return;
    if (this.fetched) this.chip.bus.remap();
    else this.chip.bus.flushPageTables();
    this.fetched = false;
  }

  private command(position: number, byte: number): void {
    const { state } = this.cell;
    const { step } = state;
    const low = position & 0xfff;
    const sector = position - (position % SECTOR);
    if (this.busy && state.erasing && byte === 0x30) return this.startErase(sector, SECTOR);
    if (this.busy) {
      const message = `${hex(byte, 2)} was stored to the NOR flash at ${hex(CS2 + position)} while it was busy, and is lost: first poll until DQ6 stops toggling`;
      return byte === 0xf0 ? undefined : this.chip.findings.raise(FLASH_BUSY, 'write', message);
    }
    const next = TRANSITIONS.find(
      ([from, wanted, address = low]) => from === step && wanted === byte && address === low,
    )?.[3];
    if (next === 'idle' || next === 'bypass') state.home = next;
    state.step = next ?? state.home;
    if (next) return;

    if (step === 'program') {
      this.program([[position, byte]]);
    } else if (step === 'buffer count' && byte < WRITE_BUFFER) {
      [state.step, state.buffer, state.buffered] = ['buffer data', [], byte + 1];
    } else if (step === 'buffer data' && samePage(state.buffer[0]?.[0] ?? position, position)) {
      const full = state.buffer.push([position, byte]) === state.buffered;
      state.step = full ? 'buffer full' : 'buffer data';
    } else if (step === 'buffer full' && byte === 0x29) {
      this.program(state.buffer.splice(0));
    } else if (step === 'erase unlocked' && byte === 0x30) {
      this.startErase(sector, SECTOR);
    } else if (step === 'erase unlocked' && byte === 0x10) {
      this.startErase(0, NOR_SIZE);
    } else if (step === 'unlocked' && byte === 0x90 && low === 0xaaa) {
      state.shows = 'identity';
    } else if (step === 'idle' && byte === 0x98 && low === 0xaa) {
      state.shows = 'query';
    } else if (byte === 0xf0 || byte === 0xff) {
      // Drivers that serve two families of flash send the read command of both.
      state.shows = 'array';
    } else {
      const message = `the store of ${hex(byte, 2)} to the NOR flash at ${hex(CS2 + position)} is no part of a command, and is lost: flash is not RAM, and a command begins with 0xaa to offset 0xaaa and 0x55 to 0x555`;
      this.chip.findings.raise(FLASH_COMMAND, 'stray', message);
    }
  }

  private program(bytes: State['buffer']): void {
    for (const [position, byte] of bytes) {
      const old = this.contents[position];
      if (byte & ~old) {
        const message = `${hex(byte, 2)} was programmed over ${hex(old, 2)} at ${hex(CS2 + position)}, but programming only clears bits: first erase the sector`;
        this.chip.findings.raise(FLASH_COMMAND, 'unerased', message);
      }
      this.beforeChange(position, 1);
      this.contents[position] = old & byte;
      this.cell.state.status = ~byte & 0x80;
    }
    this.stayBusyFor(PROGRAM_TIME, false);
  }

  private startErase(position: number, size: number): void {
    this.erase(position, size);
    this.cell.state.status = 0x08;
    this.stayBusyFor(ERASE_TIME, true);
  }

  private stayBusyFor(time: Time, erasing: boolean): void {
    const busyUntil = this.chip.scheduler.now + time;
    Object.assign(this.cell.state, { busyUntil, erasing, shows: 'array' });
  }

  private erase(position: number, size: number): void {
    for (let at = position; at < position + size; at += PAGE_SIZE) this.beforeChange(at, PAGE_SIZE);
    this.contents.fill(0xff, position, position + size);
  }

  private beforeChange(position: number, size: number): void {
    const { bus } = this.chip;
    bus.notify(CS2 + position, size, 'write', 'host');
    bus.arena.markWritten(this.bank.offset + position);
  }
}

function samePage(first: number, second: number): boolean {
  return (first ^ second) < WRITE_BUFFER;
}
