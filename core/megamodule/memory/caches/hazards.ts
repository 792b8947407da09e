/** Reports the coherence hazards that make a program or DMA see old data. */
import type { Chip } from '../../../chip/chip.js';
import { defineRule } from '../../../findings/rule.js';
import { hex } from '../../../util/text.js';
import { MARK, type Lines } from './lines.js';

const STALE_CACHE_READ = defineRule('stale-cache-read', {
  summary: 'With `--caches`: the CPU read a cached copy of data that DMA had since replaced.',
});

const STALE_DMA_READ = defineRule('stale-dma-read', {
  summary: 'With `--caches`: DMA read memory whose newer contents were still in a cache.',
});

const STALE_CODE = defineRule('stale-code', {
  summary: 'With `--caches`: the CPU ran code from L1P that had since been replaced.',
});

const CACHE_OVERWRITE = defineRule('cache-overwrite', {
  summary: 'With `--caches`: a dirty line was written back over what DMA had written.',
});

const CACHE_DISCARD = defineRule('cache-discard', {
  summary: 'With `--caches`: invalidating a range lost a store that only shared a line with it.',
});

/** Drops the cycle from a writer's description, so that each writer is reported only once. */
const withoutCycle = (writer: string): string => writer.replace(/ in cycle \d+$/, '');

/**
 * A byte counts only if its value differs from the newer one, so a missing coherence operation that
 * did no harm is not reported. `position` is a byte's place in its cache.
 */
export class Hazards {
  constructor(private readonly chip: Chip) {}

  /** Describes the DMA channel or the CPU's store that is writing just now. */
  get writer(): string {
    const { bus, cpu } = this.chip;
    return `${bus.channel ?? this.store(cpu.accessing)} in cycle ${cpu.cycles}`;
  }

  store(pc: number): string {
    return `the CPU's store at ${this.chip.findings.label(pc >>> 0)}`;
  }

  staleLoad(lines: Lines, position: number): void {
    const { findings, cpu } = this.chip;
    const { byte, line, staleWriter } = this.describe(lines, position);
    const pc = cpu.accessing >>> 0;
    const message = `the CPU's load at ${findings.label(pc)} got old data for ${byte} from ${line}, though that was since written by ${staleWriter}: invalidate the buffer (L2IBAR, L2IWC) before the CPU reads it`;
    findings.raise(STALE_CACHE_READ, pc, message);
  }

  staleFetch(lines: Lines, position: number, pc: number): void {
    const { byte, line, staleWriter } = this.describe(lines, position);
    const message = `the CPU fetched old code for ${byte} from ${line}, though that was since written by ${staleWriter}: before running new code, write it back and invalidate it (L2WIBAR, L2WIWC), or if DMA wrote it only invalidate it (L2IBAR, L2IWC)`;
    this.chip.findings.raise(STALE_CODE, withoutCycle(staleWriter), message, pc);
  }

  staleDmaRead(lines: Lines, position: number): void {
    const { channel = 'DMA' } = this.chip.bus;
    const { byte, line, storer } = this.describe(lines, position);
    const message = `${channel} read old data at ${byte}, since what ${storer} wrote is still in ${line}: write the buffer back (L2WBAR, L2WWC) before the transfer starts`;
    this.chip.findings.raise(STALE_DMA_READ, `${channel} ${storer}`, message);
  }

  /** Call before a dirty line is written to memory. */
  checkWriteBack(lines: Lines, slot: number): void {
    const { marks, overtakers } = lines.state;
    if (overtakers[slot] === undefined) return;
    const start = lines.position(slot, 0);
    const stale = marks.subarray(start, start + lines.lineSize).indexOf(MARK.stale);
    if (stale < 0) return;
    const { byte, line, staleWriter } = this.describe(lines, start + stale);
    const message = `${line}, which the CPU had stored to, was written back over ${byte}, and so undid a write by ${staleWriter}: invalidate the buffer before the transfer, and align it and its size to 128 bytes`;
    this.chip.findings.raise(CACHE_OVERWRITE, withoutCycle(staleWriter), message);
  }

  /** Call before a dirty line is discarded for the sake of a range. */
  checkDiscard(lines: Lines, slot: number, start: number, length: number): void {
    const { marks, data, homes } = lines.state;
    const memory = this.chip.bus.arena.bytes;
    for (let i = 0; i < lines.lineSize; i++) {
      const [address, position] = [lines.addressOf(slot) + i, lines.position(slot, i)];
      if (address >= start && address < start + length) continue;
      if (marks[position] !== MARK.stored || data[position] === memory[homes[slot] + i]) continue;
      const { byte, line, storer } = this.describe(lines, position);
      const message = `invalidating ${length} bytes at ${hex(start)} discarded all of ${line}, and with it what ${storer} wrote to ${byte}: align the buffer and its size to 128 bytes`;
      return this.chip.findings.raise(CACHE_DISCARD, storer, message);
    }
  }

  private describe(
    lines: Lines,
    position: number,
  ): Record<'byte' | 'line' | 'storer' | 'staleWriter', string> {
    const slot = position >> lines.lineBits;
    const address = lines.addressOf(slot);
    return {
      byte: this.chip.findings.label(address + (position % lines.lineSize)),
      line: `the ${lines.name} line at ${hex(address)}`,
      storer: this.store(lines.state.storers[position >> 2]),
      staleWriter: lines.state.overtakers[slot] ?? 'DMA',
    };
  }
}
