/** Turns errors of the file system into messages for the user, or into fallback values. */
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';

const PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EROFS: 'the file system is read-only',
  EPIPE: 'its reader has left',
};

/** Describes a file system error, as a clause for a message. */
export function problemOf(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return PROBLEMS[code] ?? printable(message);
}

/** Runs `action`, and returns `failure` if it throws a system error. */
export function attempt<T, F = undefined>(action: () => T, failure?: F): T | F {
  try {
    return action();
  } catch (error) {
    if (error instanceof Error && 'code' in error) return failure as F;
    throw error;
  }
}

/** Runs `action`, and turns any error into a `UserError` that names the file. */
export function writing<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new UserError('usage', `cannot write ${printable(path)}: ${problemOf(error)}`);
  }
}
