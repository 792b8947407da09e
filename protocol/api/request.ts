/** Parses a JSON-RPC message, and validates its requests against the method table. */
import type { TSchema } from 'typebox';
import { Check } from 'typebox/schema';
import { printable } from '../../core/util/text.js';
import { nearest, UnknownName } from '../names.js';
import { isTruncated } from './base64.js';
import { ApiError } from './errors.js';
import { LIMITS } from './limits.js';
import type { Method } from './method.js';
import { METHODS, type MethodName } from './methods.js';
import { Bytes } from './schemas.js';
import { checkJsonLimits, numericIds, limitError } from './json-scan.js';

/** A numeric id that JavaScript would round, kept as the text that the client wrote. */
class LongNumber {
  constructor(readonly text: string) {}
}

export type Id = string | number | LongNumber | null;

export const idText = (id: Id): string => (id instanceof LongNumber ? id.text : JSON.stringify(id));

export interface Request {
  /** Absent from a notification. */
  id?: Id;
  method: string;
  params?: unknown;
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function preserveLongIds(text: string, message: unknown): void {
  const requests = (Array.isArray(message) ? message : [message]) as unknown[];
  const isLong = (request: unknown): request is { id: unknown } =>
    isObject(request) && Number.isFinite(request.id) && !Number.isSafeInteger(request.id);
  if (!requests.some(isLong)) return;
  const ids = numericIds(text, Array.isArray(message) ? 2 : 1);
  requests.forEach(
    (request, i) => isLong(request) && ids[i] && (request.id = new LongNumber(ids[i])),
  );
}

/** Parses a message into one request or a batch of them. The requests are not yet validated. */
export function parseMessage(text: string): unknown {
  checkJsonLimits(text);
  let message: unknown;
  try {
    message = JSON.parse(text);
  } catch (error) {
    const problem = printable((error as Error).message);
    throw new ApiError(`the message is not JSON: ${problem}`, { kind: 'parse-error' });
  }
  preserveLongIds(text, message);
  if (!Array.isArray(message)) return message;
  if (message.length === 0) throw new ApiError('the batch is empty', { kind: 'invalid-request' });
  if (message.length > LIMITS.batchLength)
    throw limitError(`the batch holds more than ${LIMITS.batchLength} requests`);
  return message;
}

const isId = (id: unknown): id is Id =>
  id === null ||
  id instanceof LongNumber ||
  Number.isFinite(id) ||
  (typeof id === 'string' && id.length <= LIMITS.nameLength);

/** The id for an error reply to a request that may be invalid. */
export const idOf = (request: unknown): Id =>
  isObject(request) && isId(request.id) ? request.id : null;

const MEMBERS = ['jsonrpc', 'id', 'method', 'params'];

export function checkEnvelope(request: unknown): Request {
  const refuse = (message: string, best?: string): ApiError =>
    new ApiError(message, { kind: 'invalid-request', nearest: best });
  if (!isObject(request)) throw refuse('a request must be an object');
  const { jsonrpc, id, method, params } = request;
  // A misspelt "params" would otherwise run the method with its defaults.
  const unknownMember = Object.keys(request).find((name) => !MEMBERS.includes(name));
  if (unknownMember !== undefined) {
    const { message, nearest } = new UnknownName('member of a request', unknownMember, MEMBERS);
    throw refuse(message, nearest);
  }
  if (jsonrpc !== '2.0') throw refuse('"jsonrpc" must be "2.0"');
  if (typeof method !== 'string') throw refuse('"method" must be a string');
  if (id !== undefined && !isId(id))
    throw refuse(`"id" must be a number, or a string of up to ${LIMITS.nameLength} characters`);
  return { id, method, params };
}

export function findMethod(name: string): MethodName {
  if (Object.hasOwn(METHODS, name)) return name as MethodName;
  const { message, nearest } = new UnknownName('method', name, Object.keys(METHODS));
  throw new ApiError(message, { kind: 'unknown-method', nearest });
}

type Described = TSchema & { title?: string; enum?: string[]; items?: Described };

/** The innermost part of a value that its schema refuses, with the schema for that part. */
function invalidPart(schema: Described, value: unknown): [Described, unknown] {
  const { items } = schema;
  if (!items || !Array.isArray(value)) return [schema, value];
  return [items, value.find((item) => !Check(items, item))];
}

function show(value: unknown): string {
  if (typeof value === 'string') return `"${printable(value, 40)}"`;
  if (Array.isArray(value)) return 'a list';
  return isObject(value) ? 'an object' : String(value);
}

export function checkParams(name: MethodName, given: unknown): object {
  const refuse = (problem: string, parameter?: string, best?: string): ApiError =>
    new ApiError(`${name}: ${problem}`, { kind: 'invalid-params', parameter, nearest: best });
  // Some client libraries send "no parameters" as null or as an empty list.
  const params = Array.isArray(given) && given.length === 0 ? {} : (given ?? {});
  if (!isObject(params)) throw refuse('parameters go by name, in an object');

  const { properties, required = [] } = (METHODS[name] as Method).params as {
    properties: Record<string, Described>;
    required?: string[];
  };
  for (const [key, value] of Object.entries(params)) {
    if (!Object.hasOwn(properties, key)) {
      const { message, nearest } = new UnknownName('parameter', key, Object.keys(properties));
      throw refuse(message, printable(key), nearest);
    }
    const { title } = properties[key];
    if (!Check(properties[key], value)) {
      const [schema, part] = invalidPart(properties[key], value);
      const best = typeof part === 'string' ? nearest(part, schema.enum ?? []) : undefined;
      const hint = best === undefined ? '' : `; the nearest is ${best}`;
      throw refuse(`${key} must be ${title}, not ${show(part)}${hint}`, key, best);
    }
    if (title === (Bytes as Described).title && isTruncated(value as string))
      throw refuse(`${key} must be ${title}, and is cut short`, key);
  }
  const missing = required.find((key) => !Object.hasOwn(params, key));
  if (missing !== undefined)
    throw refuse(`${missing} is missing; it must be ${properties[missing].title}`, missing);
  return params;
}
