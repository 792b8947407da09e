/**
 * Adds the call frame information for epilogues, which GCC leaves out, to a GNU executable.
 *
 * A reverse step enters a function by its end. Without these rules GDB would not see that it is in
 * a callee, and `reverse-next` would stop in every one.
 */
import { parseElf, ROW, sectionRow } from '../../util/elf-file.js';
import type { DebugInfo } from '../debug-info.js';
import { frameSection } from './frame-section.js';

/**
 * The largest of newlib's internal functions are slow to analyse, and no program calls them
 * directly.
 */
const LARGE_FUNCTION_BYTES = 4096;
const NEWLIB_INTERNAL = /^_\w+_r$/;

/**
 * A copy of the file whose call frames hold at every instruction. The new `.debug_frame` is
 * appended.
 */
export function withEpilogues(file: Uint8Array, info: DebugInfo): Uint8Array {
  const index = parseElf(file).sections.findIndex(({ name }) => name === '.debug_frame');
  if (index < 0 || info.functions().length === 0 || info.damage) return file;
  const frames = frameSection(info, (func) => {
    const isLargeInternal =
      func.end - func.start > LARGE_FUNCTION_BYTES && NEWLIB_INTERNAL.test(func.name);
    const compilerRows = info.compilerFramesOf(func);
    // A function with one row has no frame to take down.
    return compilerRows && (isLargeInternal || compilerRows.length === 1)
      ? compilerRows
      : info.framesOf(func);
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
