/** The error that users see, and its codes. */

export type ErrorCode =
  | 'usage'
  | 'bad-image'
  | 'bad-snapshot'
  | 'bad-address'
  | 'unknown-name'
  | 'bad-value'
  | 'bad-state'
  | 'limit'
  | 'network'
  | 'toolchain';

/** A request that cannot be met. Its message is one line that names the cause. */
export class UserError extends Error {
  override readonly name = 'UserError';

  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}
