import { CONTROL_REGISTERS } from '#core/cpu/control-table';
import { Target } from '#core/debug/target';
import { hex } from '#core/util/text';
import { code, page, table } from './markdown.js';

const bits = (high, low = high) => (high === low ? high : `${high}:${low}`);
const ACCESS = { read: 'r', write: 'w', both: 'rw' };

const controlRows = () =>
  CONTROL_REGISTERS.map(({ name, access, reset, fields }) => [
    code(name),
    ACCESS[access],
    hex(reset),
    Object.entries(fields)
      .map(([field, range]) => `${field} ${bits(...range)}`)
      .join(', '),
  ]);

/** A run such as MAR0 to MAR15, alike in all but its addresses, takes one row. */
function blockRows({ start, registers }) {
  const runs = [];
  for (const [name, { offset, resetValue, fields }] of registers) {
    const layout = Object.entries(fields)
      .map(([field, { high, low, access }]) => `${field} ${bits(high, low)} ${access}`)
      .join(', ');
    const [, stem, index] = /^(.*?)(\d*)$/.exec(name);
    const entry = { name, offset, index, shape: `${stem} ${resetValue} ${layout}` };
    const run = runs.at(-1);
    const follows = run?.last.offset === offset - 4 && index === `${Number(run.last.index) + 1}`;
    if (follows && run.last.shape === entry.shape) run.last = entry;
    else runs.push({ first: entry, last: entry, resetValue, layout });
  }
  return runs.map(({ first, last, resetValue, layout }) => [
    first === last ? code(first.name) : `${code(first.name)} to ${code(last.name)}`,
    hex(start + first.offset),
    hex(resetValue),
    layout,
  ]);
}

export default function registers() {
  const blocks = new Map();
  for (const block of new Target({ cold: true }).machine.chip.registerBlocks)
    blocks.set(block.name, [...(blocks.get(block.name) ?? []), ...blockRows(block)]);
  return page(
    'Registers',
    'the register tables in core/',
    'The names that `register.read` and `monitor register` take on a DM6437, in any letter case. A register of a block is `BLOCK.NAME`, as in `PLLC1.PLLM`.',
    'A field is given with its bits and its access: `rw`, `r`, `w` (reads as zero) or `w1c` (writing 1 clears it). "Reset" is what a reset stores. A status register shows the state of its block instead, and without `--cold` the start-up sequence has changed some others.',
    '## CPU',
    '`A0` to `A31`, `B0` to `B31`, `PC`, and the control registers:',
    table(['Name', 'Access', 'Reset', 'Fields'], controlRows()),
    [...blocks].map(([name, rows]) => [
      `## ${name}`,
      table(['Name', 'Address', 'Reset', 'Fields'], rows),
    ]),
  );
}
