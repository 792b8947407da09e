/** The type of the functions that carry out API methods. */
import type { MethodName, Params, Result } from './methods.js';
import type { ApiSession } from './session.js';

/** A handler for each method in `Rows`, which is a part of the method table. */
export type Handlers<Rows> = {
  [Name in keyof Rows & MethodName]: (
    session: ApiSession,
    params: Params<Name>,
  ) => Result<Name> | Promise<Result<Name>>;
};
