/** The type of a row in the table of requests, and the check of a request's arguments. */
import type { Static, TObject, TProperties, TSchema } from 'typebox';
import { Check } from 'typebox/schema';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { isObject } from '../../protocol/api/request.js';
import { object } from '../../protocol/api/schemas.js';
import type { Session } from './session.js';

type Body = object | undefined;

export interface Request {
  properties: TProperties;
  handle(session: Session, args: never): Body | Promise<Body>;
}

/** Arguments that `properties` does not name are ignored, since editors add their own. */
export const request = <Properties extends TProperties>(
  properties: Properties,
  handle: (session: Session, args: Static<TObject<Properties>>) => Body | Promise<Body>,
): Request => ({ properties, handle });

type Described = TSchema & {
  title?: string;
  items?: Described;
  properties?: TProperties;
  required?: string[];
};

/** Says which part of a value its schema refuses, if any. A member that is null counts as absent. */
function problemIn(schema: Described, value: unknown, path: string): string | undefined {
  const { properties, required = [], items, title } = schema;
  if (properties && isObject(value)) {
    for (const [name, member] of Object.entries(properties)) {
      const at = path ? `${path}.${name}` : name;
      if (value[name] === null) value[name] = undefined;
      if (value[name] === undefined && required.includes(name)) return `${at} is missing`;
      const problem = value[name] === undefined ? undefined : problemIn(member, value[name], at);
      if (problem) return problem;
    }
    return undefined;
  }
  if (items && Array.isArray(value))
    return value.map((item, i) => problemIn(items, item, `${path}[${i}]`)).find(Boolean);
  if (Check(schema, value)) return undefined;
  const wanted = title ?? (items ? 'a list' : 'an object');
  const given =
    typeof value === 'object' && value
      ? isObject(value)
        ? 'an object'
        : 'a list'
      : JSON.stringify(value);
  return `${path || 'arguments'} must be ${wanted}, not ${printable(given, 40)}`;
}

export function checkArguments(command: string, properties: TProperties, given: unknown): object {
  const args = given ?? {};
  const problem = problemIn(object(properties), args, '');
  if (problem) throw new UserError('usage', `${command}: ${problem}`);
  return args;
}
