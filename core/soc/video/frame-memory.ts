/** How the video blocks reach their buffers: as DMA masters of their own, in DDR2 alone. */
import { moveBlock } from '../../bus/dma-access.js';
import type { Direction } from '../../bus/region.js';
import { register, rw, type Register } from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import { BAD_DMA_ADDRESS, UNCLOCKED_MODULE } from '../../chip/rules.js';
import { defineRule } from '../../findings/rule.js';
import { hex } from '../../util/text.js';
import { DDR2_BASE } from '../memory/ddr2.js';

const FRAME_ALIGNMENT = defineRule('frame-alignment', {
  summary: "A frame buffer's address or pitch is no multiple of 32, and loses its low bits.",
});

/**
 * Capture and display move this many lines at a time. Both use the same strips, so a display of
 * the buffer that is being captured keeps its distance, and shows whole frames.
 */
export const STRIP = 16;

const ALIGNMENT = 32;

const reaches = (address: number): boolean => address >= DDR2_BASE;

/** Moves one line of a buffer. `master` is the name that watchpoints and findings give. */
export function moveLine(
  chip: Chip,
  master: string,
  kind: Direction,
  address: number,
  bytes: Uint8Array,
): void {
  const { bus, findings, modules } = chip;
  if (!modules.VPSS_DMA.enabled) {
    if (kind === 'read') bytes.fill(0);
    const message = `${master} moves no data while VPSS_DMA is off: first enable LPSC ${modules.VPSS_DMA.lpsc} through the PSC`;
    return findings.raise(UNCLOCKED_MODULE, 'VPSS_DMA', message);
  }
  bus.asChannel(master, () => {
    const gap = moveBlock(bus, kind, address >>> 0, bytes, reaches);
    if (gap === undefined) return;
    const message = `${master} tried to ${kind} at ${hex(gap)}, where it reaches no memory: a frame buffer must lie in DDR2`;
    findings.raise(BAD_DMA_ADDRESS, `${master} ${kind}`, message);
  });
}

/** A buffer's address or pitch, whose low five bits are always zero. */
export function alignedRegister(
  chip: Chip,
  name: string,
  offset: number,
  highestBit = 31,
): Register<'VALUE'> {
  return register(
    offset,
    { VALUE: rw(highestBit, 0) },
    {
      unlocked: () => -ALIGNMENT,
      written: ({ field }) => {
        const value = field('VALUE');
        if (value % ALIGNMENT === 0) return;
        const [given, taken] = [value, value - (value % ALIGNMENT)].map((each) =>
          highestBit === 31 ? hex(each) : each,
        );
        const message = `${name} was given ${given}, and takes ${taken}, so the picture is shifted: align the buffer and its lines to ${ALIGNMENT} bytes`;
        chip.findings.raise(FRAME_ALIGNMENT, name, message);
      },
    },
  );
}
