import type { MethodName, Params, Result } from './methods.js';
import type { ApiSession } from './session.js';

/** One handler for each of some rows of the method table. */
export type Handlers<Rows> = {
  [Name in keyof Rows & MethodName]: (
    session: ApiSession,
    params: Params<Name>,
  ) => Result<Name> | Promise<Result<Name>>;
};
