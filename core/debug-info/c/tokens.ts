/** Splits a C expression into tokens. */
import { UserError } from '../../util/errors.js';
import { printable } from '../../util/text.js';

export interface Token {
  /** A `quoted` token is in single quotes: a character, or a name that C could not spell. */
  kind: 'number' | 'name' | 'register' | 'quoted' | 'string' | 'operator' | 'end';
  /** Of a quoted token or a string, what stands between the quotes, with its escapes replaced. */
  text: string;
  /** Where it starts in the expression. */
  at: number;
}

export const MAX_EXPRESSION_LENGTH = 4096;
/** This bounds the depth of an expression's tree. */
const MAX_TOKENS = 1000;
/** How much of an expression an error shows on each side of the place. */
const CONTEXT = 30;

/** An error that points at a place in an expression. */
export function errorAt(
  expression: string,
  at: number,
  problem: string,
  code: UserError['code'] = 'bad-value',
): UserError {
  const [from, to] = [Math.max(0, at - CONTEXT), at + CONTEXT];
  const [before, after] = [from > 0 ? '...' : '', to < expression.length ? '...' : ''];
  const shown = printable(before + expression.slice(from, to) + after);
  return new UserError(code, `${problem}, at column ${at + 1} of "${shown}"`);
}

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_$]*`;
const PATTERNS = Object.entries({
  number: String.raw`0[xX]\w*|\.?\d(?:[eE][+-]|[\w.])*`,
  name: NAME,
  register: String.raw`\$\w+(?:\.\w+)?`,
  quoted: String.raw`'(?:[^'\\]|\\.)+'`,
  string: String.raw`"(?:[^"\\]|\\.)*"`,
  operator: String.raw`->|\+\+|--|&&|\|\||::|(?:<<|>>|[-+*/%&|^<>=!])=?|[~?:.()[\]@]`,
}).map(([kind, source]) => [kind as Token['kind'], new RegExp(source, 'suy')] as const);
const PLAIN_NAME = new RegExp(`^${NAME}$`, 'u');

export const ESCAPES: Record<string, string | undefined> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

const unescape = (text: string): string =>
  text.replace(
    /\\(?:([0-7]{1,3})|x([\da-f]{1,2})|(.))/gis,
    (_, octal?: string, hex?: string, other = '') =>
      octal || hex
        ? String.fromCharCode(octal ? parseInt(octal, 8) & 0xff : parseInt(hex as string, 16))
        : (ESCAPES[other as string] ?? (other as string)),
  );

/** A name as an expression has to spell it. */
export const spelt = (name: string): string =>
  PLAIN_NAME.test(name) ? name : `'${name.replace(/['\\]/g, '\\$&')}'`;

function tokenAt(expression: string, at: number): [Token, length: number] {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = at;
    const text = pattern.exec(expression)?.[0];
    if (text === undefined) continue;
    const inQuotes = kind === 'quoted' || kind === 'string';
    return [{ kind, text: inQuotes ? unescape(text.slice(1, -1)) : text, at }, text.length];
  }
  const character = printable(expression[at]);
  const unclosed = character === '"' || character === "'";
  throw errorAt(expression, at, unclosed ? 'the quote is not closed' : `"${character}" is not C`);
}

export function tokenise(expression: string): Token[] {
  if (expression.length > MAX_EXPRESSION_LENGTH)
    throw new UserError('limit', `an expression has at most ${MAX_EXPRESSION_LENGTH} characters`);
  const tokens: Token[] = [];
  for (let at = 0; at < expression.length;) {
    const [token, length] = /\s/.test(expression[at]) ? [undefined, 1] : tokenAt(expression, at);
    if (token && tokens.push(token) > MAX_TOKENS)
      throw errorAt(
        expression,
        at,
        `an expression has at most ${MAX_TOKENS} names, numbers and operators`,
        'limit',
      );
    at += length;
  }
  return [...tokens, { kind: 'end', text: '', at: expression.length }];
}

/** Goes through the tokens of an expression. */
export class TokenStream {
  private readonly tokens: Token[];
  private position = 0;

  constructor(private readonly expression: string) {
    this.tokens = tokenise(expression);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  sees(operator: string, ahead = 0): boolean {
    const { kind, text } = this.peek(ahead);
    return kind === 'operator' && text === operator;
  }

  takes(operator: string): boolean {
    return this.sees(operator) && Boolean(this.next());
  }

  expect(operator: string): void {
    if (!this.takes(operator)) throw this.error(`"${operator}" is missing`);
  }

  error(problem: string, { at } = this.peek(), code?: UserError['code']): UserError {
    return errorAt(this.expression, at, problem, code);
  }
}
