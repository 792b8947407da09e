/** Makes C's types of debugging information entries. Damage costs only the types that it is in. */
import { Malformed } from '../../util/byte-reader.js';
import { lazy } from '../../util/lazy.js';
import {
  arrayOf,
  canonicalName,
  INT,
  pointerTo,
  qualified,
  typeName,
  unknownType,
  VOID,
  type CType,
  type IntegerType,
  type Member,
} from '../c/types.js';
import type { DebugInfo } from '../debug-info.js';
import { AT, FORM, TAG } from '../dwarf/constants.js';
import { locate, type FrameAccess } from '../dwarf/location.js';
import { attributeOf, numberOf, textOf, type Attribute, type Entry } from '../dwarf/units.js';

export const KEYWORDS: Record<number, string | undefined> = {
  [TAG.structure_type]: 'struct',
  [TAG.class_type]: 'struct',
  [TAG.union_type]: 'union',
  [TAG.enumeration_type]: 'enum',
};
const ENCODING = { boolean: 2, complex: 3, float: 4, signed: 5, signedChar: 6, unsignedChar: 8 };
const MAX_DEPTH = 64;
const LONGEST_PARAMETERS = 400;
const DAMAGED = unknownType('its debug information is damaged');

function refuse(): never {
  throw new Malformed('places a member by more than its offset');
}
const NO_FRAME: FrameAccess = { register: refuse, memory: refuse, frameBase: refuse, cfa: refuse };

export const isReference = ({ form }: Attribute): boolean =>
  form >= FORM.ref_addr && form <= FORM.ref_udata;

function baseType(entry: Entry): CType {
  const name = canonicalName(textOf(entry, AT.name) ?? '?');
  const [size = 0, encoding] = [numberOf(entry, AT.byte_size), numberOf(entry, AT.encoding)];
  if (encoding === ENCODING.float)
    return [4, 8].includes(size) ? { kind: 'float', name, size } : DAMAGED;
  if (encoding === ENCODING.complex)
    return [8, 16].includes(size) ? { kind: 'complex', name, size } : DAMAGED;
  const bits = numberOf(entry, AT.bit_size) ?? 8 * size;
  if (size < 1 || size > 8 || bits < 1 || bits > 8 * size) return DAMAGED;
  const signed = encoding === ENCODING.signed || encoding === ENCODING.signedChar;
  const style = encoding === ENCODING.boolean ? 'boolean' : size === 1 ? 'character' : undefined;
  return { kind: 'integer', name, size, bits, signed, style };
}

function offsetOf(member: Entry): number | undefined {
  const value = attributeOf(member, AT.data_member_location)?.value ?? 0;
  try {
    const offset = value instanceof Uint8Array ? locate(value, NO_FRAME, [0])[0].address : value;
    return typeof offset === 'number' && offset >= 0 ? offset : undefined;
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

export class TypeReader {
  private readonly known = new Map<Entry, CType>();
  private depth = 0;

  /** `definitionOf` finds a tagged type that one unit only declares. */
  constructor(
    private readonly info: DebugInfo,
    private readonly definitionOf: (name: string) => Entry | undefined,
  ) {}

  /** The type that an entry has, such as a variable's or a function's result. */
  typeOf(entry: Entry): CType {
    const offset = this.info.inherited(entry, (each) => numberOf(each, AT.type));
    const target = offset === undefined ? undefined : this.info.entryAt(offset);
    return target ? this.read(target) : offset === undefined ? VOID : DAMAGED;
  }

  /** The type that an entry describes. */
  read(entry: Entry): CType {
    const known = this.known.get(entry);
    if (known || this.depth === MAX_DEPTH) return known ?? DAMAGED;
    // Members are read later, so only a damaged type can lead back to itself.
    this.known.set(entry, DAMAGED);
    this.depth++;
    const type = this.make(entry);
    this.depth--;
    this.known.set(entry, type);
    return type;
  }

  private make(entry: Entry): CType {
    switch (entry.tag) {
      case TAG.base_type:
        return baseType(entry);
      case TAG.unspecified_type:
        return VOID;
      case TAG.typedef:
        return { ...this.typeOf(entry), name: textOf(entry, AT.name), qualifiers: undefined };
      case TAG.const_type:
        return qualified(this.typeOf(entry), 'const');
      case TAG.volatile_type:
        return qualified(this.typeOf(entry), 'volatile');
      case TAG.pointer_type:
        return pointerTo(this.typeOf(entry));
      case TAG.reference_type:
      case TAG.rvalue_reference_type:
        return { kind: 'pointer', size: 4, target: this.typeOf(entry), reference: true };
      case TAG.array_type:
        return this.array(entry);
      case TAG.subprogram:
      case TAG.subroutine_type:
        return this.function(entry);
      case TAG.restrict_type:
      case TAG.atomic_type:
        return this.typeOf(entry);
      default:
        if (KEYWORDS[entry.tag]) return this.tagged(entry);
        // TI's own qualifiers, such as `far`.
        return entry.tag >= TAG.lo_user ? this.typeOf(entry) : DAMAGED;
    }
  }

  private array(entry: Entry): CType {
    const ranges = entry.children.filter(({ tag }) => tag === TAG.subrange_type);
    if (ranges.length > MAX_DEPTH) return DAMAGED;
    if (ranges.length === 0) return arrayOf(this.typeOf(entry), undefined);
    return ranges.reduceRight((element: CType, range): CType => {
      const bound = attributeOf(range, AT.upper_bound) ?? attributeOf(range, AT.count);
      if (!bound) return arrayOf(element, undefined);
      if (typeof bound.value !== 'number' || isReference(bound))
        return { ...arrayOf(element, undefined), bound };
      const count = (bound.value + Number(bound.name === AT.upper_bound)) >>> 0;
      return count * element.size > 2 ** 32 ? DAMAGED : arrayOf(element, count);
    }, this.typeOf(entry));
  }

  private function(entry: Entry): CType {
    const list = entry.children.flatMap((child) => {
      if (child.tag === TAG.unspecified_parameters) return '...';
      return child.tag === TAG.formal_parameter ? typeName(this.typeOf(child)) : [];
    });
    const parameters = list.join(', ').slice(0, LONGEST_PARAMETERS) || 'void';
    return { kind: 'function', size: 1, result: this.typeOf(entry), parameters };
  }

  private tagged(entry: Entry): CType {
    const name = `${KEYWORDS[entry.tag]} ${textOf(entry, AT.name) ?? '{...}'}`;
    const size = Math.max(0, numberOf(entry, AT.byte_size) ?? 0);
    if (attributeOf(entry, AT.declaration)) {
      const definition = this.definitionOf(name);
      return definition ? this.read(definition) : { kind: 'record', name, size: 0 };
    }
    if (entry.tag === TAG.enumeration_type) return this.enumeration(entry, name, size || 4);
    return { kind: 'record', name, size, members: lazy(() => this.members(entry)) };
  }

  private enumeration(entry: Entry, name: string, size: number): CType {
    if (size > 8) return DAMAGED;
    const base = this.typeOf(entry);
    const [bits, { signed }] = [8 * size, base.kind === 'integer' ? base : INT];
    const enumerators: IntegerType['enumerators'] = lazy(() =>
      entry.children.map((child) => [
        textOf(child, AT.name) ?? '?',
        BigInt[signed ? 'asIntN' : 'asUintN'](bits, BigInt(numberOf(child, AT.const_value) ?? 0)),
      ]),
    );
    return { kind: 'integer', name, size, bits, signed, enumerators };
  }

  private members({ children }: Entry): Member[] {
    return children
      .filter(({ tag }) => tag === TAG.member || tag === TAG.inheritance)
      .filter((child) => !attributeOf(child, AT.declaration))
      .map((child): Member => {
        // TI gives an anonymous member a name with a dollar sign.
        const name = textOf(child, AT.name)?.replace(/^\$.*/s, '') || undefined;
        const [type, offset, bits] = [
          this.typeOf(child),
          offsetOf(child),
          numberOf(child, AT.bit_size),
        ];
        if (offset === undefined) return { name, type: DAMAGED, offset: 0 };
        if (bits === undefined) return { name, type, offset };
        // The older attribute counts from the top of the field's storage unit.
        const fromTop = numberOf(child, AT.bit_offset);
        const unit = 8 * (numberOf(child, AT.byte_size) ?? type.size);
        const start =
          8 * offset +
          (fromTop === undefined
            ? (numberOf(child, AT.data_bit_offset) ?? 0)
            : unit - fromTop - bits);
        if (type.kind !== 'integer' || bits < 1 || bits > 64 || start < 0)
          return { name, type: DAMAGED, offset: 0 };
        return { name, type, offset: Math.floor(start / 8), field: { shift: start % 8, bits } };
      });
  }
}
