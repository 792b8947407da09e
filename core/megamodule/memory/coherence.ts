/** The registers that write lines back and invalidate them. */
import { register, rw, wo, type RegisterTable } from '../../bus/register-table.js';
import type { Chip } from '../../chip/chip.js';
import { defineRule } from '../../findings/rule.js';
import { hex } from '../../util/text.js';
import type { Caches } from './caches/caches.js';
import type { Action } from './caches/hierarchy.js';
import type { Level } from './caches/lines.js';

const COHERENCE_COUNT = defineRule('coherence-count', {
  summary: 'An L2 block operation was given more words than it can take, and did nothing.',
});

const MAX_L2_WORDS = 0xffe0;

/**
 * `block` is the prefix and offset of a BAR, which its word count follows. `global` is the name and
 * offset of the register that acts on the whole cache.
 */
const OPERATIONS: [Level, Action, block: [string, number], global: [string, number]][] = [
  ['L2', 'write back', ['L2W', 0x4000], ['L2WB', 0x5000]],
  ['L2', 'write back and invalidate', ['L2WI', 0x4010], ['L2WBINV', 0x5004]],
  ['L2', 'invalidate', ['L2I', 0x4018], ['L2INV', 0x5008]],
  ['L1P', 'invalidate', ['L1PI', 0x4020], ['L1PINV', 0x5028]],
  ['L1D', 'write back and invalidate', ['L1DWI', 0x4030], ['L1DWBINV', 0x5044]],
  ['L1D', 'write back', ['L1DW', 0x4040], ['L1DWB', 0x5040]],
  ['L1D', 'invalidate', ['L1DI', 0x4048], ['L1DINV', 0x5048]],
];

/** An operation takes no time, so it is over when its register is read. */
export function coherenceRegisters(chip: Chip, caches: Caches | undefined): RegisterTable {
  const table: RegisterTable = {};
  const peek = (): number => 0;
  for (const [level, action, [name, offset]] of OPERATIONS) {
    const base = register(
      offset,
      { ADDR: wo(31, 0) },
      { peek, written: ({ value }): void => base.set('ADDR', value) },
    );
    const start = (words: number): void => {
      if (level === 'L2' && words > MAX_L2_WORDS) {
        const message = `${name}WC was given ${hex(words, 4)} words, and does nothing above ${hex(MAX_L2_WORDS, 4)}: split the range`;
        chip.findings.raise(COHERENCE_COUNT, name, message);
      } else if (words > 0) {
        caches?.operate(level, action, base.value - (base.value & 3), 4 * words);
      }
    };
    table[`${name}BAR`] = base;
    table[`${name}WC`] = register(
      offset + 4,
      { WC: rw(15, 0) },
      { peek, written: ({ field }) => start(field('WC')) },
    );
  }
  for (const [level, action, , [name, offset]] of OPERATIONS) {
    table[name] = register(
      offset,
      { [action === 'invalidate' ? 'I' : 'C']: rw(0) },
      { peek, written: ({ value }) => void (value & 1 && caches?.operate(level, action)) },
    );
  }
  return table;
}
