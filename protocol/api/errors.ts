/** The API's error codes, and the conversion of anything thrown into one of them. */
import { UserError, type ErrorCode } from '../../core/util/errors.js';

/** Every error that the API gives. Names and numbers are stable. */
export const ERRORS = {
  'parse-error': { code: -32700, summary: 'The message is not JSON.' },
  'invalid-request': { code: -32600, summary: 'The message is not a JSON-RPC 2.0 request.' },
  'unknown-method': { code: -32601, summary: 'There is no such method.' },
  'invalid-params': {
    code: -32602,
    summary: 'A parameter is unknown, missing, of the wrong type or out of range.',
  },
  internal: { code: -32603, summary: 'A fault in the server. Its log has the details.' },
  'unknown-name': {
    code: -32001,
    summary: 'There is no such register, symbol, module, breakpoint or device.',
  },
  'bad-address': { code: -32002, summary: 'Nothing can be read or written at the address.' },
  'bad-state': { code: -32003, summary: 'The request cannot be met in the present state.' },
  'bad-image': { code: -32004, summary: 'The file is not a program for this device.' },
  limit: { code: -32005, summary: 'The request exceeds one of the limits.' },
  'bad-snapshot': { code: -32008, summary: 'The file is not a sound snapshot of such a device.' },
  forbidden: { code: -32006, summary: 'The `Host` or `Origin` header is foreign (HTTP 403).' },
  unauthorized: { code: -32007, summary: 'The token is missing or wrong (HTTP 401).' },
} as const;

export type ErrorKind = keyof typeof ERRORS;

export interface ErrorData {
  kind: ErrorKind;
  /** The parameter at fault. */
  parameter?: string;
  /** The valid name that is nearest to the one given. */
  nearest?: string;
}

/** An error as JSON-RPC carries it. */
export interface ErrorObject {
  code: number;
  message: string;
  data: ErrorData;
}

/** A request that the server refused. */
export class ApiError extends Error {
  override readonly name = 'ApiError';
  readonly code: number;

  constructor(
    message: string,
    readonly data: ErrorData,
    code: number = ERRORS[data.kind].code,
  ) {
    super(message);
    this.code = code;
  }

  static from({ message, data, code }: ErrorObject): ApiError {
    return new ApiError(message, data, code);
  }

  toJSON(): ErrorObject {
    return { code: this.code, message: this.message, data: this.data };
  }
}

export const badParameter = (parameter: string, message: string): ApiError =>
  new ApiError(message, { kind: 'invalid-params', parameter });

const KINDS: Record<ErrorCode, ErrorKind> = {
  usage: 'invalid-params',
  'bad-value': 'invalid-params',
  'bad-image': 'bad-image',
  'bad-snapshot': 'bad-snapshot',
  'bad-address': 'bad-address',
  'unknown-name': 'unknown-name',
  'bad-state': 'bad-state',
  limit: 'limit',
  network: 'bad-state',
  toolchain: 'internal',
};

/** The error that the client gets. The details of an internal fault go only to `report`. */
export function toApiError(error: unknown, report: (error: unknown) => void): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof UserError) {
    const { code, message, nearest } = error as UserError & { nearest?: string };
    return new ApiError(message, { kind: KINDS[code], nearest });
  }
  report(error);
  return new ApiError("internal error: see the server's log", { kind: 'internal' });
}
