/** Formats a DSP/BIOS log record, a job that the target leaves to the host. */
import type { SymbolTable } from '../../debug-info/symbols.js';
import { hex } from '../../util/text.js';
import type { MemoryView } from '../memory-view.js';

const CONVERSION = /%([-+ #0]*)(\d{0,3})(?:\.(\d{0,3}))?[lh]?([diuxXocsprfg%])/g;

function asFloat(word: number): number {
  return new Float32Array(Uint32Array.of(word).buffer)[0];
}

/** Like `printf`, but every argument is one word, and `%r` prints a symbol. */
export function formatLog(
  format: string,
  words: number[],
  memory: MemoryView,
  symbols: SymbolTable,
): string {
  const convert = (letter: string, word: number, precision: number | undefined): string => {
    const digits = (text: string): string => text.padStart(precision ?? 0, '0');
    switch (letter) {
      case 'd':
      case 'i':
        return ((word | 0) < 0 ? '-' : '') + digits(String(Math.abs(word | 0)));
      case 'u':
        return digits(String(word));
      case 'o':
        return digits(word.toString(8));
      case 'x':
        return digits(word.toString(16));
      case 'X':
        return digits(word.toString(16).toUpperCase());
      case 'c':
        return String.fromCharCode(word & 0xff);
      case 's':
        return memory.text(word).slice(0, precision);
      case 'r':
        return symbols.describe(word) ?? hex(word);
      case 'p':
        return hex(word);
      default:
        return asFloat(word).toFixed(Math.min(precision ?? 6, 100));
    }
  };
  let next = 0;
  return format.replace(
    CONVERSION,
    (whole, flags: string, width: string, precision: string | undefined, letter: string) => {
      if (letter === '%') return '%';
      const word = words.at(next++);
      if (word === undefined) return whole;
      const text = convert(letter, word >>> 0, precision === undefined ? undefined : +precision);
      if (flags.includes('-')) return text.padEnd(+width);
      if (!flags.includes('0')) return text.padStart(+width);
      const sign = text.startsWith('-') ? '-' : '';
      return sign + text.slice(sign.length).padStart(+width - sign.length, '0');
    },
  );
}
