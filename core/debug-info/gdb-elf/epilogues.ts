/**
 * GCC describes no epilogue's call frame. A reverse step enters a function by its end, so GDB
 * would not see that it is in a callee, and `reverse-next` would stop in every one.
 */
import { parseElf, ROW, sectionRow } from '../../util/elf-file.js';
import type { DebugInfo } from '../debug-info.js';
import { frameSection } from './frame-section.js';

/** The largest of newlib's inner functions take long to follow, and no program calls them itself. */
const LARGE = 4096;
const NEWLIB_INNER = /^_\w+_r$/;

/** A GNU executable whose call frames hold at every instruction. The new ones go at its end. */
export function withEpilogues(file: Uint8Array, info: DebugInfo): Uint8Array {
  const index = parseElf(file).sections.findIndex(({ name }) => name === '.debug_frame');
  if (index < 0 || info.functions().length === 0 || info.damage) return file;
  const frames = frameSection(info, (home) => {
    const isInner = home.end - home.start > LARGE && NEWLIB_INNER.test(home.name);
    const stated = info.statedFramesOf(home);
    // A function with one row has no frame to take down.
    return stated && (isInner || stated.length === 1) ? stated : info.framesOf(home);
  });
  const offset = (file.length + 3) & ~3;
  const whole = new Uint8Array(offset + frames.length);
  whole.set(file);
  whole.set(frames, offset);
  const view = new DataView(whole.buffer);
  const row = sectionRow(file, index);
  view.setUint32(row + ROW.offset, offset, true);
  view.setUint32(row + ROW.size, frames.length, true);
  return whole;
}
