/** How TI's compiler describes variables, where that differs from the standard. */
import type { DebugInfo } from './debug-info.js';
import { AT, TAG } from './dwarf/constants.js';
import { COLUMN } from './dwarf/registers.js';
import { attributeOf, textOf, type Attribute, type Entry } from './dwarf/units.js';

/** DW_OP_addr with an address of zero. */
const AT_ZERO = '3,0,0,0,0';

/** The optimiser's temporaries have a dollar sign, and what the linker dropped lies at zero. */
export function isUsersVariable(entry: Entry): boolean {
  const location = attributeOf(entry, AT.location)?.value;
  const dropped = location instanceof Uint8Array && location.join() === AT_ZERO;
  return !dropped && !textOf(entry, AT.name)?.includes('$');
}

/**
 * The frame size of a function's body. Undefined unless the largest frame is also the one that most
 * of the code has.
 */
export function frameSizeOf(start: number, info: DebugInfo): number | undefined {
  const func = info.functionAt(start);
  if (!func) return undefined;
  const bytesBySize = new Map<number, number>();
  const rows = info.framesOf(func);
  for (const [i, { address, cfa }] of rows.entries()) {
    if (cfa.register !== COLUMN.B15 || cfa.slot !== undefined) return undefined;
    const length = (rows.at(i + 1)?.address ?? func.end) - address;
    bytesBySize.set(cfa.offset, (bytesBySize.get(cfa.offset) ?? 0) + length);
  }
  const largest = Math.max(...bytesBySize.keys());
  return bytesBySize.get(largest) === Math.max(...bytesBySize.values()) ? largest : undefined;
}

/**
 * TI lists a parameter where it is passed, and again as a variable where the body keeps it. This
 * merges the two.
 */
export function withParametersMerged(children: Entry[]): (Entry & { entryLocation?: Attribute })[] {
  const nameOf = (entry: Entry): string | undefined => textOf(entry, AT.name);
  const variables = new Map(
    children
      .filter((each) => each.tag === TAG.variable && nameOf(each))
      .reverse()
      .map((each) => [nameOf(each), each]),
  );
  const merged = new Set<Entry>();
  return children
    .map((child) => {
      const variable = child.tag === TAG.formal_parameter && variables.get(nameOf(child));
      if (!variable) return child;
      merged.add(variable);
      return {
        ...child,
        attributes: variable.attributes,
        entryLocation: attributeOf(child, AT.location),
      };
    })
    .filter((child) => !merged.has(child));
}
