/** C's types, as a debugger needs them, and their names. */
import type { Attribute } from '../dwarf/units.js';

interface Common {
  /** In bytes. */
  size: number;
  /** A typedef's name, or a basic or tagged type's own. Other types are named by their parts. */
  name?: string;
  /** Such as `const`. */
  qualifiers?: string;
}

export interface IntegerType extends Common {
  kind: 'integer';
  signed: boolean;
  /** The bits that count: TI's 40-bit integers take eight bytes. */
  bits: number;
  style?: 'character' | 'boolean';
  /** Present for an enumeration. */
  enumerators?: () => [name: string, value: bigint][];
}

export interface Member {
  /** Absent for a base class, and for an anonymous structure or union. */
  name?: string;
  type: CType;
  /** In bytes. A bit-field begins `shift` bits further on. */
  offset: number;
  field?: { shift: number; bits: number };
}

export interface ArrayType extends Common {
  kind: 'array';
  element: CType;
  /** Absent if it is not known, or not yet. */
  count?: number;
  /** For an array of variable length: where its last index, or else its count, is found. */
  bound?: Attribute;
}

export type CType =
  | IntegerType
  | ArrayType
  | (Common &
      (
        | { kind: 'void' | 'float' | 'complex' }
        | { kind: 'pointer'; target: CType; reference?: boolean }
        /** A structure, union or class. `members` is absent if the program never defines it. */
        | { kind: 'record'; members?: () => Member[] }
        | { kind: 'function'; result: CType; parameters: string }
        /** `why` completes the sentence "the value cannot be shown, since ...". */
        | { kind: 'unknown'; why: string }
      ));

export const integer = (name: string, bits: number, signed: boolean): IntegerType => ({
  kind: 'integer',
  name,
  size: bits === 40 ? 8 : bits / 8,
  bits,
  signed,
  ...(bits === 8 && { style: 'character' }),
});

export const VOID: CType = { kind: 'void', name: 'void', size: 1 };
export const CHAR = integer('char', 8, true);
export const INT = integer('int', 32, true);
export const UNSIGNED = integer('unsigned int', 32, false);
export const LONG_LONG = integer('long long', 64, true);
export const FLOAT: CType = { kind: 'float', name: 'float', size: 4 };
export const DOUBLE: CType = { kind: 'float', name: 'double', size: 8 };

export const isScalar = ({ kind }: CType): boolean =>
  ['integer', 'float', 'pointer'].includes(kind);

export const pointerTo = (target: CType): CType => ({ kind: 'pointer', size: 4, target });

export const arrayOf = (element: CType, count: number | undefined): ArrayType => ({
  kind: 'array',
  size: element.size * (count ?? 0),
  element,
  count,
});

export const unknownType = (why: string): CType => ({ kind: 'unknown', name: '?', size: 0, why });

export function qualified(type: CType, word: string): CType {
  if (type.kind === 'array' && !type.name)
    return { ...type, element: qualified(type.element, word) };
  const words = new Set([word, ...(type.qualifiers?.split(' ') ?? [])]);
  return { ...type, qualifiers: [...words].sort().join(' ') };
}

/** The words of a basic type in their usual order: GCC records `short unsigned int`. */
export function canonicalName(name: string): string {
  const words = name.split(' ');
  if (!words.includes('short') && !words.includes('long')) return name;
  const rest = words.filter((word) => word !== 'int' && word !== 'unsigned' && word !== 'signed');
  return [...words.filter((word) => word === 'unsigned'), ...rest].join(' ');
}

/** The type as C writes it. `inner` is the part of the declarator that has been written. */
export function typeName(type: CType, inner = ''): string {
  const { name, qualifiers } = type;
  const wrapped = /^[*&]/.test(inner) ? `(${inner})` : inner;
  if (name === undefined && type.kind === 'pointer') {
    const rest = qualifiers ? ` ${qualifiers} ${inner}`.trimEnd() : inner;
    return typeName(type.target, (type.reference ? '&' : '*') + rest);
  }
  if (name === undefined && type.kind === 'array')
    return typeName(type.element, `${wrapped}[${type.count ?? ''}]`);
  if (name === undefined && type.kind === 'function')
    return typeName(type.result, `${wrapped}(${type.parameters})`);
  return [qualifiers, name, inner].filter(Boolean).join(' ');
}
