/** Parses a C expression into a tree, with its names looked up. */
import { printable } from '../../util/text.js';
import { TokenStream, type Token } from './tokens.js';
import { parseType, startsType, type TypeNames } from './type-parser.js';
import { CHAR, DOUBLE, FLOAT, INT, integer, LONG_LONG, UNSIGNED, type CType } from './types.js';

/** `Meaning` is what the name of a variable, function, constant or register stands for. */
export interface Names<Meaning> extends TypeNames {
  /** `scope` is the file or function before a `::`. */
  value(name: string, scope?: string): Meaning | undefined;
  register(name: string): Meaning | undefined;
}

export type Node<Meaning> = { at: number } & (
  | { kind: 'number'; type: CType; value: bigint | number }
  | { kind: 'string'; text: string }
  | { kind: 'name'; meaning: Meaning }
  | { kind: 'member'; operand: Node<Meaning>; name: string }
  | { kind: 'unary'; operator: string; operand: Node<Meaning> }
  | { kind: 'cast'; type: CType; operand: Node<Meaning> }
  | { kind: 'binary'; operator: string; left: Node<Meaning>; right: Node<Meaning> }
  /** The operator is empty for `=`. With `postfix`, the result is the old value. */
  | { kind: 'assign'; operator: string; left: Node<Meaning>; right: Node<Meaning>; postfix?: true }
  | { kind: 'choice'; test: Node<Meaning>; left: Node<Meaning>; right: Node<Meaning> }
);

/** From the loosest binding to the tightest. `a@n` is GDB's: an array of n that starts at a. */
const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '@', '+ -', '* / %'];
const PRECEDENCE = new Map(LEVELS.flatMap((line, i) => line.split(' ').map((each) => [each, i])));
const ASSIGNMENT = /^(<<|>>|[-+*/%&|^]|)=$/;
export const MAX_NESTING = 100;

type Constant = { type: CType; value: bigint | number };

function constantOf(text: string, longBits: number): Constant | undefined {
  const [, digits, suffix] = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)([ul]{0,3})$/i.exec(text) ?? [];
  if (!digits) {
    const [, number, size] = /^((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)([fl]?)$/i.exec(text) ?? [];
    if (!number || /^\d+$/.test(number)) return undefined;
    return { type: /f/i.test(size) ? FLOAT : DOUBLE, value: Number(number) };
  }
  const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
  const [unsigned, longs] = [/u/i.test(suffix), suffix.replace(/u/i, '').length];
  const type = [INT, integer('long', longBits, true), LONG_LONG]
    .slice(longs)
    .flatMap((signed) => {
      const other = integer(`unsigned ${signed.name}`, signed.bits, false);
      const eitherSign = digits.startsWith('0') || signed === LONG_LONG;
      return unsigned ? [other] : eitherSign ? [signed, other] : [signed];
    })
    .find(({ bits, signed }) => value >> BigInt(bits - Number(signed)) === 0n);
  return type && { type, value };
}

class Parser<Meaning> {
  private depth = 0;

  constructor(
    private readonly tokens: TokenStream,
    private readonly names: Names<Meaning>,
  ) {}

  private nested(parse: () => Node<Meaning>): Node<Meaning> {
    if (++this.depth > MAX_NESTING)
      throw this.tokens.error('the expression is nested too deeply', undefined, 'limit');
    const node = parse();
    this.depth--;
    return node;
  }

  expression(): Node<Meaning> {
    const { tokens } = this;
    const inner = (): Node<Meaning> => this.nested(() => this.expression());
    const first = this.binary(0);
    const { kind, text, at } = tokens.peek();
    if (tokens.takes('?')) {
      const left = inner();
      tokens.expect(':');
      return { kind: 'choice', at, test: first, left, right: inner() };
    }
    if (kind !== 'operator' || !ASSIGNMENT.test(text)) return first;
    tokens.next();
    return { kind: 'assign', at, operator: text.slice(0, -1), left: first, right: inner() };
  }

  private binary(loosest: number): Node<Meaning> {
    for (let left = this.unary(); ;) {
      const { kind, text: operator, at } = this.tokens.peek();
      const level = kind === 'operator' ? (PRECEDENCE.get(operator) ?? -1) : -1;
      if (level < loosest) return left;
      this.tokens.next();
      left = { kind: 'binary', at, operator, left, right: this.binary(level + 1) };
    }
  }

  private typeInParentheses(): CType | undefined {
    const { tokens, names } = this;
    if (!tokens.sees('(') || !startsType(tokens, names, 1)) return undefined;
    tokens.next();
    const type = parseType(tokens, names);
    tokens.expect(')');
    return type;
  }

  private unary(): Node<Meaning> {
    const { tokens } = this;
    const { kind, text: operator, at } = tokens.peek();
    const operand = (): Node<Meaning> => this.nested(() => this.unary());
    if (kind === 'name' && operator === 'sizeof') {
      tokens.next();
      const type = this.typeInParentheses();
      if (type) return { kind: 'number', at, type: UNSIGNED, value: BigInt(type.size) };
      return { kind: 'unary', at, operator, operand: operand() };
    }
    if (tokens.takes('++') || tokens.takes('--')) return stepped(operand(), operator, at);
    if ([...'-+!~*&'].some((each) => tokens.takes(each)))
      return { kind: 'unary', at, operator, operand: operand() };
    const type = this.typeInParentheses();
    return type ? { kind: 'cast', at, type, operand: operand() } : this.postfix();
  }

  private postfix(): Node<Meaning> {
    const { tokens } = this;
    for (let node = this.primary(); ;) {
      const { text, at } = tokens.peek();
      if (tokens.takes('[')) {
        const right = this.nested(() => this.expression());
        tokens.expect(']');
        node = { kind: 'binary', at, operator: '[]', left: node, right };
      } else if (tokens.takes('.') || tokens.takes('->')) {
        const member = tokens.next();
        if (member.kind !== 'name' && member.kind !== 'quoted')
          throw tokens.error("a member's name is missing", member);
        node = { kind: 'member', at: member.at, operand: node, name: member.text };
      } else if (tokens.takes('++') || tokens.takes('--')) {
        node = { ...stepped(node, text, at), postfix: true };
      } else if (tokens.sees('(')) {
        throw tokens.error('an expression cannot call a function here: GDB can');
      } else return node;
    }
  }

  private primary(): Node<Meaning> {
    const { tokens, names } = this;
    if (tokens.takes('(')) {
      const node = this.nested(() => this.expression());
      tokens.expect(')');
      return node;
    }
    const token = tokens.next();
    const { kind, text, at } = token;
    if (kind === 'string') return { kind, at, text };
    if (kind === 'number') {
      const constant = constantOf(text, names.longBits);
      if (constant) return { kind, at, ...constant };
      throw tokens.error(`${printable(text, 40)} is no number of C's`, token);
    }
    if (kind === 'quoted' && text.length === 1)
      return { kind: 'number', at, type: CHAR, value: BigInt(text.charCodeAt(0)) };
    if (kind === 'end' || kind === 'operator') throw tokens.error('a value is missing', token);
    return { kind: 'name', at, meaning: this.meaningOf(token) };
  }

  private meaningOf(first: Token): Meaning {
    const { tokens, names } = this;
    const [scope, token] = tokens.takes('::') ? [first.text, tokens.next()] : [undefined, first];
    const isRegister = token.kind === 'register';
    const name = isRegister ? token.text.slice(1) : token.text;
    const meaning = isRegister ? names.register(name) : names.value(name, scope);
    if (meaning !== undefined) return meaning;
    const where = isRegister ? '' : scope === undefined ? ' here' : ` in ${printable(scope)}`;
    const problem = `there is no ${isRegister ? 'register' : 'variable'} named ${printable(name)}`;
    throw tokens.error(problem + where, token, 'unknown-name');
  }
}

/** `++x` or `--x`. */
function stepped<M>(left: Node<M>, operator: string, at: number): Node<M> & { kind: 'assign' } {
  const right: Node<M> = { kind: 'number', at, type: INT, value: 1n };
  return { kind: 'assign', at, operator: operator[0], left, right };
}

export function parse<Meaning>(expression: string, names: Names<Meaning>): Node<Meaning> {
  const tokens = new TokenStream(expression);
  const tree = new Parser(tokens, names).expression();
  if (tokens.peek().kind !== 'end') throw tokens.error('an operator is missing');
  return tree;
}
