/** The XML documents from which GDB learns the target's registers and memory. */
import type { MemoryMap } from '../../core/bus/memory-map.js';
import { CONTROL_REGISTERS } from '../../core/cpu/control-table.js';
import { OTHER_REGISTERS, STANDARD_FEATURES } from '../../core/debug-info/gdb-registers.js';
import { hex } from '../../core/util/text.js';

/**
 * GDB restores registers after an inferior call, but must not restore these. PCE1 is not listed: it
 * follows the PC, and GDB would otherwise go on showing its value from the end of the call.
 */
const NOT_RESTORED: string[] = CONTROL_REGISTERS.filter(
  ({ name, access, mask }) => name !== 'PCE1' && (access !== 'both' || mask === 0),
).map(({ name }) => name);

function registerElement(name: string): string {
  const type = name === 'PC' ? 'code_ptr' : 'uint32';
  const group = OTHER_REGISTERS.includes(name) ? ' group="system"' : '';
  const restore = NOT_RESTORED.includes(name) ? ' save-restore="no"' : '';
  return `<reg name="${name}" bitsize="32" type="${type}"${group}${restore}/>`;
}

export function targetDescription(): string {
  const features = Object.entries({ ...STANDARD_FEATURES, 'dm643x.control': OTHER_REGISTERS }).map(
    ([name, registers]) =>
      `<feature name="${name}">\n${registers.map(registerElement).join('\n')}\n</feature>\n`,
  );
  return `<?xml version="1.0"?>
<!DOCTYPE target SYSTEM "gdb-target.dtd">
<target version="1.0">
<architecture>tic6x</architecture>
${features.join('')}</target>
`;
}

/** Registers count as RAM, or GDB would refuse to write them. Regions must not overlap. */
export function memoryMapDescription({ regions }: MemoryMap): string {
  const spans: { type: string; start: number; end: number }[] = [];
  for (const region of regions.toSorted((a, b) => a.start - b.start)) {
    const { start, size } = region;
    const type = 'bank' in region && region.readOnly ? 'rom' : 'ram';
    const last = spans.at(-1);
    if (last?.type === type && start <= last.end) last.end = Math.max(last.end, start + size);
    else spans.push({ type, start, end: start + size });
  }
  const elements = spans.map(
    ({ type, start, end }) =>
      `<memory type="${type}" start="${hex(start)}" length="${hex(end - start, 1)}"/>\n`,
  );
  return `<?xml version="1.0"?>\n<memory-map>\n${elements.join('')}</memory-map>\n`;
}
