/** Reads and checks the token, without ever showing it in a message. */
import { UserError } from '../../core/util/errors.js';

const LONGEST_TOKEN = 4096;

/** The token that an option gives, or else the environment. */
export function findToken(option: string | undefined): string | undefined {
  // A secret that was read from a file often ends with a newline.
  const token = (option ?? (process.env.DM643X_TOKEN || undefined))?.trim();
  if (token === undefined || (/^[!-~]+$/.test(token) && token.length <= LONGEST_TOKEN))
    return token;
  throw new UserError(
    'usage',
    `the token must be 1 to ${LONGEST_TOKEN} printable ASCII characters, with no spaces`,
  );
}

export const authorization = (token: string | undefined): Record<string, string> =>
  token === undefined ? {} : { authorization: `Bearer ${token}` };
