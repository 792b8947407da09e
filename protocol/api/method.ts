/** The type of one row of the method table, and its constructor. */
import Type, { type TObject, type TProperties, type TSchema } from 'typebox';

export interface Method<Params extends TProperties = TProperties, Result = TSchema> {
  summary: string;
  params: TObject<Params>;
  result: Result;
  /** The method may block for long, so later messages on its connection do not wait for it. */
  waits?: boolean;
  /** The method needs a lasting connection, so `POST /rpc` refuses it. */
  needsSocket?: boolean;
}

export function method<Params extends TProperties, Result extends TSchema>(
  summary: string,
  params: Params,
  result: Result,
  traits: Pick<Method, 'waits' | 'needsSocket'> = {},
): Method<Params, Result> {
  return {
    summary,
    params: Type.Object(params, { additionalProperties: false }),
    result,
    ...traits,
  };
}

export const NOTHING = Type.Object({});
