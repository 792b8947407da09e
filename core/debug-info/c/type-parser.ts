/** Parses the name of a type, as in a cast. */
import { printable } from '../../util/text.js';
import type { TokenStream } from './tokens.js';
import {
  arrayOf,
  CHAR,
  DOUBLE,
  FLOAT,
  integer,
  pointerTo,
  qualified,
  VOID,
  type CType,
} from './types.js';

export interface TypeNames {
  /** A typedef that no variable hides, or a tag such as `struct point`. */
  type(name: string): CType | undefined;
  /** 40 in a COFF program, else 32. */
  longBits: number;
}

const QUALIFIERS = ['const', 'volatile', 'restrict'];
const TAGS = ['struct', 'union', 'enum'];
const BASIC = 'void char short int long float double signed unsigned _Bool __int40_t'.split(' ');
const MAX_DECLARATORS = 32;

/** The names of `stdint.h`, which a program records only if it uses them. */
function standardType(name: string): CType | undefined {
  const [, unsigned, bits] = /^(u?)int(8|16|32|40|64)_t$/.exec(name) ?? [];
  return bits ? integer(name, Number(bits), !unsigned) : undefined;
}

export function startsType(tokens: TokenStream, names: TypeNames, ahead: number): boolean {
  const { kind, text } = tokens.peek(ahead);
  if (kind !== 'name') return false;
  const isKeyword = [QUALIFIERS, TAGS, BASIC].some((words) => words.includes(text));
  return isKeyword || (names.type(text) ?? standardType(text)) !== undefined;
}

function basicType(words: string[], { longBits }: TypeNames): CType | undefined {
  const unsigned = words.includes('unsigned');
  const core = words.filter((word) => !['signed', 'unsigned', 'int'].includes(word)).join(' ');
  const widths = { '': 32, char: 8, short: 16, long: longBits, 'long long': 64, __int40_t: 40 };
  if (words.join() === 'char') return CHAR;
  if (core in widths) {
    const name = `${unsigned ? 'unsigned ' : ''}${core || 'int'}`;
    return integer(name, widths[core as keyof typeof widths], !unsigned);
  }
  if (words.join() === '_Bool') return { ...integer('_Bool', 8, false), style: 'boolean' };
  return { void: VOID, float: FLOAT, double: DOUBLE, 'long double': DOUBLE }[words.join(' ')];
}

function specifiers(tokens: TokenStream, names: TypeNames): CType {
  const first = tokens.peek();
  const [words, qualifiers]: string[][] = [[], []];
  let named: CType | undefined;
  while (tokens.peek().kind === 'name') {
    const token = tokens.next();
    if (QUALIFIERS.includes(token.text)) qualifiers.push(token.text);
    else if (BASIC.includes(token.text)) words.push(token.text);
    else if (named || words.length > 0) throw tokens.error('")" is missing', token);
    else {
      const name = TAGS.includes(token.text) ? `${token.text} ${tokens.next().text}` : token.text;
      named = names.type(name) ?? standardType(name);
      if (!named) throw tokens.error(`there is no ${printable(name)}`, token, 'unknown-name');
    }
  }
  const type = words.length === 0 ? named : named ? undefined : basicType(words, names);
  if (!type) throw tokens.error('this is no type', first);
  return qualifiers.reduce(qualified, type);
}

type Derivation = (type: CType) => CType;

/** The pointers, arrays and functions of a declarator, in the order in which they apply. */
function declarator(tokens: TokenStream, depth: number): Derivation[] {
  const [pointers, suffixes]: Derivation[][] = [[], []];
  let inner: Derivation[] = [];
  while (tokens.takes('*')) {
    pointers.push(pointerTo);
    while (QUALIFIERS.includes(tokens.peek().text)) tokens.next();
  }
  if (depth < MAX_DECLARATORS && tokens.sees('*', 1) && tokens.takes('(')) {
    inner = declarator(tokens, depth + 1);
    tokens.expect(')');
  }
  for (;;) {
    if (tokens.takes('[')) {
      const token = tokens.next();
      const count = token.kind === 'number' ? Number(token.text) : NaN;
      if (!Number.isInteger(count) || count > 2 ** 32)
        throw tokens.error("an array's length must be a whole number", token);
      tokens.expect(']');
      suffixes.unshift((element) => arrayOf(element, count));
    } else if (tokens.takes('(')) {
      if (tokens.peek().text === 'void') tokens.next();
      tokens.expect(')');
      suffixes.unshift((result) => ({ kind: 'function', size: 1, result, parameters: 'void' }));
    } else return [...pointers, ...suffixes, ...inner];
  }
}

export function parseType(tokens: TokenStream, names: TypeNames): CType {
  const base = specifiers(tokens, names);
  const derivations = declarator(tokens, 0);
  if (derivations.length > MAX_DECLARATORS) throw tokens.error('the type is nested too deeply');
  return derivations.reduce((type, derive) => derive(type), base);
}
