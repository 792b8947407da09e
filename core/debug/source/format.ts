/** Writes a value on one line, much as GDB prints it. */
import { ESCAPES } from '../../debug-info/c/tokens.js';
import type { ArrayType, CType, IntegerType } from '../../debug-info/c/types.js';
import { hex, printable } from '../../util/text.js';
import type { Target } from '../target.js';
import { addressOf, membersOf, partOf, readScalar, Unavailable, type Value } from './values.js';

/** About how long the summary of an array or a record gets. */
const SUMMARY_LENGTH = 120;
const SUMMARY_DEPTH = 3;
const LONGEST_STRING = 200;

const LETTERS = new Map(Object.entries(ESCAPES).map(([letter, text]) => [text, letter]));

function quoted(bytes: Iterable<number>, quote: string): string {
  const characters = [...bytes].map((byte) => {
    const character = String.fromCharCode(byte);
    if (character === quote || character === '\\') return `\\${character}`;
    if (byte >= 0x20 && byte < 0x7f) return character;
    return `\\${LETTERS.get(character) ?? byte.toString(8).padStart(3, '0')}`;
  });
  return quote + characters.join('') + quote;
}

/** Up to the first NUL. `more` says that the string may go on after these bytes. */
function stringOf(bytes: Uint8Array, more: boolean): string {
  const end = bytes.indexOf(0);
  return end < 0 ? quoted(bytes, '"') + (more ? '...' : '') : quoted(bytes.subarray(0, end), '"');
}

/** The fewest digits that give the same number back. */
function floatText(value: number, size: number): string {
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value < 0 ? '-inf' : 'inf';
  if (Object.is(value, -0)) return '-0';
  for (let digits = 1; size === 4 && digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

const isCharacter = (type: CType): boolean => type.kind === 'integer' && type.style === 'character';

/** Bytes such as pixels are told from text by what they hold. */
function isText(bytes: Uint8Array, { signed }: IntegerType): boolean {
  const end = bytes.indexOf(0);
  const [text, rest] = end < 0 ? [bytes, []] : [bytes.subarray(0, end), bytes.subarray(end)];
  const readable = text.every((byte) => byte >= 0x20 || LETTERS.has(String.fromCharCode(byte)));
  return readable && signed && (text.length > 0 || rest.every((byte) => byte === 0));
}

class Formatter {
  private room = SUMMARY_LENGTH;

  constructor(
    private readonly target: Target,
    private readonly inHex: boolean,
  ) {}

  text(value: Value, depth: number): string {
    const { type } = value;
    switch (type.kind) {
      case 'integer':
        return this.integer(value, type, depth);
      case 'float':
        return floatText(Number(readScalar(value)), type.size);
      case 'complex': {
        const size = type.size / 2;
        const [re, im] = [0, size].map((offset) =>
          this.text(partOf(value, { type: { kind: 'float', size }, offset }), depth),
        );
        return `${re} + ${im}i`;
      }
      case 'pointer':
        return this.pointer(Number(readScalar(value)), type.target, depth);
      case 'function':
        return this.pointer(addressOf(value) ?? 0, type, 0);
      case 'array':
        return this.array(value, type, depth);
      case 'record': {
        if (!type.members) return '<incomplete type>';
        const members = membersOf(type);
        const member = (i: number): [string, Value] => [
          `${printable(members[i].name)} = `,
          partOf(value, members[i]),
        ];
        return this.list(members.length, member, depth);
      }
      case 'void':
        return 'void';
      case 'unknown':
        throw new Unavailable('unreadable', type.why);
    }
  }

  private integer(value: Value, type: IntegerType, depth: number): string {
    const number = BigInt(readScalar(value));
    if (this.inHex)
      return `0x${BigInt.asUintN(value.field?.bits ?? type.bits, number).toString(16)}`;
    const enumerator = type.enumerators?.().find(([, each]) => each === number);
    if (enumerator) return printable(enumerator[0]);
    if (type.style === 'boolean' && number <= 1n) return String(number === 1n);
    const asCharacter = type.style === 'character' && depth === 0;
    return asCharacter ? `${number} ${quoted([Number(number) & 0xff], "'")}` : String(number);
  }

  private pointer(address: number, target: CType, depth: number): string {
    if (address === 0) return '0x0';
    const label = depth === 0 ? this.target.symbols.label(address) : hex(address);
    if (!isCharacter(target)) return label;
    const bytes = this.target.peek(address, LONGEST_STRING);
    const shown = bytes.length > 0 && isText(bytes, target as IntegerType);
    return shown ? `${hex(address)} ${stringOf(bytes, true)}` : label;
  }

  private array(value: Value, { element, count }: ArrayType, depth: number): string {
    const address = addressOf(value);
    if (!count && address !== undefined) return this.pointer(address, element, depth);
    if (!count) value.storage.read(value.offset, 1);
    if (count && isCharacter(element) && !this.inHex) {
      const bytes = value.storage.read(value.offset, Math.min(count, LONGEST_STRING));
      if (isText(bytes, element as IntegerType)) return stringOf(bytes, count > bytes.length);
    }
    const item = (i: number): [string, Value] => [
      '',
      partOf(value, { type: element, offset: i * element.size }),
    ];
    return this.list(count ?? 0, item, depth);
  }

  private list(count: number, item: (i: number) => [string, Value], depth: number): string {
    const texts: string[] = [];
    let failure: Unavailable | undefined;
    let failures = 0;
    while (texts.length < count && this.room > 0 && depth < SUMMARY_DEPTH) {
      const [label, value] = item(texts.length);
      const room = this.room;
      let text: string;
      try {
        text = this.text(value, depth + 1);
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        [failure, text] = [
          error,
          error.state === 'unreadable' ? '<unreadable>' : `<${error.message}>`,
        ];
        failures++;
      }
      texts.push(label + text);
      this.room = room - label.length - text.length - 2;
    }
    if (failure && failures === texts.length) throw failure;
    return `{${[...texts, ...(texts.length < count ? ['...'] : [])].join(', ')}}`;
  }
}

/** Throws `Unavailable` if nothing of the value can be read. */
export const formatValue = (target: Target, value: Value, inHex = false): string =>
  new Formatter(target, inHex).text(value, 0);
