/** `dm643x call`: makes one API call over HTTP, and prints its result. */
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import type { ErrorObject } from '../../protocol/api/errors.js';
import { print } from '../host/standard-streams.js';
import { decodeJson } from '../host/decode-json.js';
import { authorization, findToken } from '../http/token.js';
import { endpoint, unreachable } from '../http/url.js';

export interface CallOptions {
  url: string;
  token?: string;
}

function parse(json: string, makeError: (problem: string) => UserError): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    throw makeError(printable((error as Error).message));
  }
}

/** Avoids `fetch`, which is slow to load and times out on a long `cpu.wait`. */
async function post(
  url: URL,
  body: string,
  token: string | undefined,
): Promise<[IncomingMessage, string]> {
  const { request } = await (url.protocol === 'https:'
    ? import('node:https')
    : import('node:http'));
  const headers = { 'content-type': 'application/json', ...authorization(token) };
  const sent = request(url, { method: 'POST', headers, agent: false }).end(body);
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  // A refusal may come while the body is still being sent.
  sent.on('error', () => {});
  return [response, await text(response)];
}

/** `json` holds the parameters; `-` stands for standard input. */
export async function call(method: string, json: string, options: CallOptions): Promise<void> {
  const { url } = options;
  const token = findToken(options.token);
  const params = parse(
    json === '-' ? decodeJson(await buffer(process.stdin)) : json,
    (problem) => new UserError('usage', `the parameters are not JSON: ${problem}`),
  );
  const request = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  const [{ statusCode = 200, statusMessage = '' }, answer] = await post(
    endpoint(url, 'rpc'),
    request,
    token,
  ).catch((error: Error) => {
    throw unreachable(url, error);
  });
  const status =
    statusCode < 300 ? '' : `: it answered HTTP ${statusCode} ${printable(statusMessage)}`;
  const notTheApi = (): UserError =>
    new UserError('network', `what answers at ${printable(url)} is not the API${status}`);
  const reply = parse(answer, notTheApi) as { result?: unknown; error?: ErrorObject } | null;
  if (typeof reply?.error?.message === 'string')
    throw new UserError('usage', printable(reply.error.message, 1000));
  if (reply?.result === undefined) throw notTheApi();
  print(Buffer.from(`${JSON.stringify(reply.result, undefined, 2)}\n`));
}
