/** Reads a named register with no side effect, and splits it into its fields. */
import { extract } from '../core/bus/register-table.js';
import type { NamedRegister } from '../core/debug/registers.js';

export interface RegisterReading {
  name: string;
  value: number;
  fields: Record<string, number>;
}

export function readRegister(register: NamedRegister): RegisterReading {
  const value = register.peek();
  const fields = Object.entries(register.fields).map(([name, [high, low = high]]) => [
    name,
    extract(value, { high, low }),
  ]);
  return {
    name: register.name,
    value,
    fields: Object.fromEntries(fields) as Record<string, number>,
  };
}
