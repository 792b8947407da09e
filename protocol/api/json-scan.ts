/** Scans JSON text without parsing it: for its size and depth, and for exact numeric ids. */
import { ApiError } from './errors.js';
import { LIMITS } from './limits.js';

export const limitError = (message: string): ApiError => new ApiError(message, { kind: 'limit' });

/** Finds the quote that closes the string at `start`, skipping long base64 quickly. */
function endOfString(text: string, start: number): number {
  for (let at = start; (at = text.indexOf('"', at + 1)) >= 0;) {
    let backslashes = 0;
    while (text[at - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}

/** Measures a message before it is parsed, since parsing can take far more memory than the text. */
export function checkJsonLimits(text: string): void {
  let [depth, values] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      at = endOfString(text, at);
    } else if (character === ']' || character === '}') {
      depth--;
    } else if (character === '[' || character === '{' || character === ',') {
      if (character !== ',' && ++depth > LIMITS.nesting)
        throw limitError(`the message is nested more than ${LIMITS.nesting} deep`);
      if (++values > LIMITS.values)
        throw limitError(`the message holds more than ${LIMITS.values} values`);
    }
  }
}

/** The text of each request's numeric `id`, in valid JSON whose requests are `level` deep. */
export function numericIds(text: string, level: number): string[] {
  const ids: string[] = [];
  const id = new RegExp(`"id"\\s*:\\s*([-+.\\deE]{1,${LIMITS.nameLength}})[\\s,}]`, 'y');
  for (let at = 0, depth = 0, request = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      id.lastIndex = at;
      if (depth === level) ids[request] = id.exec(text)?.[1] ?? ids[request];
      at = endOfString(text, at);
    } else if (character === ',' && depth === level - 1) {
      request++;
    } else {
      depth += Number('[{'.includes(character)) - Number(']}'.includes(character));
    }
  }
  return ids;
}
