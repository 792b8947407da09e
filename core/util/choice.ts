/** Checks a user's value against a list of choices. */
import { UserError } from './errors.js';
import { printable } from './text.js';

/** Gives back a value that is among the choices, and otherwise throws an error that lists them. */
export function oneOf<Choice extends string>(
  what: string,
  value: unknown,
  choices: readonly Choice[],
): Choice {
  const choice = choices.find((each) => each === value);
  if (choice !== undefined) return choice;
  throw new UserError(
    'unknown-name',
    `there is no ${what} ${printable(String(value))}: choose from ${choices.join(', ')}`,
  );
}
