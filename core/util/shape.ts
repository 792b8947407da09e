/** Schemas for saved data: a shape checks what a file holds, and converts it to live values. */
import { printable } from './text.js';

/** Gives the bytes that a number in the document stands for. */
export type Blobs = (index: unknown) => Uint8Array | undefined;

export interface Shape<Value> {
  read(json: unknown, blobs: Blobs): Value;
  /** The shape as data, with no ranges: these may widen from release to release. */
  outline: unknown;
}

/** Thrown for a value that does not match its shape. The message says what was expected. */
export class ShapeMismatch extends Error {
  readonly path: string[] = [];
}

export function mismatch(expected: string): never {
  throw new ShapeMismatch(expected);
}

/** Runs `read`, and adds a member's name to the path of any mismatch that it throws. */
export function within<Value>(name: string | number, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (error instanceof ShapeMismatch) error.path.unshift(printable(String(name), 60));
    throw error;
  }
}

function simple<Value>(
  outline: unknown,
  what: string,
  fits: (json: unknown) => boolean,
): Shape<Value> {
  return { outline, read: (json) => (fits(json) ? (json as Value) : mismatch(what)) };
}

export const whole = (least: number, most: number): Shape<number> =>
  simple(
    'integer',
    `a whole number from ${least} to ${most}`,
    (json) => Number.isInteger(json) && (json as number) >= least && (json as number) <= most,
  );

export const upTo = (most: number): Shape<number> => whole(0, most);
export const count = upTo(2 ** 52);
export const address = upTo(2 ** 32 - 1);

/** 32 bits, signed or not. */
export const word = whole(-(2 ** 31), 2 ** 32 - 1);

export const signed = whole(-(2 ** 31), 2 ** 31 - 1);
export const byte = upTo(255);
export const real = simple<number>('number', 'a number', Number.isFinite);
export const flag = simple<boolean>(
  'boolean',
  'true or false',
  (json) => typeof json === 'boolean',
);

/** Raw text, which has to be made printable wherever it is shown. */
export const name = simple<string>('text', 'text', (json) => typeof json === 'string');

/** Text that is made printable as it is read, so that it can be shown as it is. */
export const sentence = converted(name, (text) => printable(text, 4000));

export const oneOf = <const Value extends string | boolean>(
  values: readonly Value[],
): Shape<Value> =>
  simple('name', `one of ${values.join(', ')}`, (json) => values.includes(json as Value));

/** A time, in decimal digits since JSON's numbers are too short. */
export const time: Shape<bigint> = {
  outline: 'time',
  read: (json) =>
    typeof json === 'string' && /^\d{1,36}$/.test(json) ? BigInt(json) : mismatch('a time'),
};

export function converted<From, To>(shape: Shape<From>, convert: (value: From) => To): Shape<To> {
  return { outline: shape.outline, read: (json, blobs) => convert(shape.read(json, blobs)) };
}

export function where<Value>(
  shape: Shape<Value>,
  what: string,
  holds: (value: Value) => boolean,
): Shape<Value> {
  return converted(shape, (value) => (holds(value) ? value : mismatch(what)));
}

/** A value that may be null or, as a member, left out. */
export function optional<Value>(shape: Shape<Value>): Shape<Value | undefined> {
  return {
    outline: { optional: shape.outline },
    read: (json, blobs) =>
      json === null || json === undefined ? undefined : shape.read(json, blobs),
  };
}

const lengths = (least: number, most: number): string =>
  least === most ? `${most}` : `${least} to ${most}`;

export function list<Item>(item: Shape<Item>, most: number, least = 0): Shape<Item[]> {
  return {
    outline: [item.outline],
    read: (json, blobs) =>
      Array.isArray(json) && json.length >= least && json.length <= most
        ? json.map((each, i) => within(i, () => item.read(each, blobs)))
        : mismatch(`a list of ${lengths(least, most)} items`),
  };
}

export const exactly = <Item>(length: number, item: Shape<Item>): Shape<Item[]> =>
  list(item, length, length);

export function pair<A, B>(a: Shape<A>, b: Shape<B>): Shape<[A, B]> {
  return {
    outline: [a.outline, b.outline],
    read: (json, blobs) =>
      Array.isArray(json) && json.length === 2
        ? [a.read(json[0], blobs), b.read(json[1], blobs)]
        : mismatch('a pair'),
  };
}

export function membersOf(json: unknown): Record<string, unknown> {
  const fits = typeof json === 'object' && json !== null && !Array.isArray(json);
  return fits ? (json as Record<string, unknown>) : mismatch('an object');
}

export type Members<Value> = { [Name in keyof Required<Value>]: Shape<Value[Name]> };

/** An object. Unknown members are ignored, since a later release may have added them. */
export function object<Value extends object>(members: Members<Value>): Shape<Value> {
  const shapes = Object.entries<Shape<unknown>>(members);
  return {
    outline: Object.fromEntries(shapes.map(([name, { outline }]) => [name, outline])),
    read(json, blobs) {
      const given = membersOf(json);
      const value: Record<string, unknown> = {};
      for (const [name, shape] of shapes) {
        const member = within(name, () => shape.read(given[name], blobs));
        if (member !== undefined || name in given) value[name] = member;
      }
      return value as Value;
    },
  };
}

/** An object with the same shape under each name. */
export function alike<Name extends string, Value>(
  names: readonly Name[],
  shape: Shape<Value>,
): Shape<Record<Name, Value>> {
  const members = Object.fromEntries(names.map((each) => [each, shape]));
  return object(members as Members<Record<Name, Value>>);
}

/** Values by a number below `limit`. */
export function byNumber<Value>(limit: number, shape: Shape<Value>): Shape<Record<number, Value>> {
  return {
    outline: { byNumber: shape.outline },
    read(json, blobs) {
      const value: Record<number, Value> = {};
      for (const [key, member] of Object.entries(membersOf(json))) {
        if (!/^\d+$/.test(key) || Number(key) >= limit) mismatch(`numbered below ${limit}`);
        value[Number(key)] = within(key, () => shape.read(member, blobs));
      }
      return value;
    },
  };
}

/** One of several objects, told apart by a member. */
export function tagged<Value extends Record<Tag, string>, Tag extends string>(
  tag: Tag,
  forms: {
    [Form in Value as Form[Tag]]: { [Name in Exclude<keyof Form, Tag>]: Shape<Form[Name]> };
  },
): Shape<Value> {
  const tags = oneOf(Object.keys(forms));
  const shapes = Object.entries<object>(forms).map(
    ([each, members]) => [each, object({ [tag]: tags, ...members })] as const,
  );
  const byTag = Object.fromEntries(shapes);
  return {
    outline: Object.fromEntries(shapes.map(([each, { outline }]) => [each, outline])),
    read: (json, blobs) =>
      byTag[within(tag, () => tags.read(membersOf(json)[tag], blobs))].read(json, blobs) as Value,
  };
}

export function bytes(most: number, least = 0): Shape<Uint8Array> {
  return {
    outline: 'bytes',
    read(json, blobs) {
      const blob = blobs(json);
      const fits = blob && blob.length >= least && blob.length <= most;
      return fits ? blob : mismatch(`a blob of ${lengths(least, most)} bytes`);
    },
  };
}

export const block = (size: number): Shape<Uint8Array> => bytes(size, size);

export const words = (length: number): Shape<Int32Array> => ({
  ...converted(block(4 * length), ({ buffer }) => new Int32Array(buffer)),
  outline: 'words',
});

export const reals = (length: number): Shape<Float64Array> => ({
  ...converted(block(8 * length), ({ buffer }) => new Float64Array(buffer)),
  outline: 'doubles',
});
