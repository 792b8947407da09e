/** The raw, masked, mask set and mask clear interrupt registers of both memory interfaces. */
import {
  maskOf,
  register,
  ro,
  rw,
  w1c,
  type Field,
  type RegisterTable,
} from '../../bus/register-table.js';

/** `causes` gives the bit of each cause of an interrupt. */
export function interruptRegisters(
  prefix: string,
  offset: number,
  causes: Record<string, number>,
): RegisterTable {
  const fields = (suffix: string, field: (bit: number) => Field): Record<string, Field> =>
    Object.fromEntries(Object.entries(causes).map(([name, bit]) => [name + suffix, field(bit)]));
  const all = Object.values(fields('', ro)).reduce((mask, field) => mask | maskOf(field), 0);

  const raw = register(offset, fields('', w1c));
  const set = register(offset + 8, fields('MSET', rw), { unlocked: ({ value }) => value });
  const masked = register(offset + 4, fields('M', w1c), {
    peek: () => raw.value & set.value,
    written: ({ value }) => (raw.value &= ~(value & all)),
  });
  const clear = register(offset + 12, fields('MCLR', w1c), {
    peek: () => set.value,
    written: ({ value }) => (set.value &= ~(value & all)),
  });
  return {
    [`${prefix}IRR`]: raw,
    [`${prefix}IMR`]: masked,
    [`${prefix}IMSR`]: set,
    [`${prefix}IMCR`]: clear,
  };
}
