/**
 * Prints the logs that a DSP/BIOS 5 program writes into buffers for Code Composer Studio to show.
 */
import { A4, B15 } from '../../cpu/abi.js';
import { SIDE_B } from '../../cpu/encoding/format.js';
import type { SymbolTable } from '../../debug-info/symbols.js';
import type { OutputStream } from '../host.js';
import type { MemoryView } from '../memory-view.js';
import { formatLog } from './format.js';

const [B4, A6, B6] = [SIDE_B + 4, 6, SIDE_B + 6];

/**
 * The offset of a LOG object's flag, which is set while the log is disabled, or is fixed and full.
 */
const LOG_FLAG = 4;
/** The kinds of event in the system log that hold text: those of LOG_message and LOG_error. */
const STREAM_OF_EVENT: Record<number, OutputStream | undefined> = { 8: 'stdout', 9: 'stderr' };

export interface Console {
  memory: MemoryView;
  /** `text` has one character for each byte. */
  print(stream: OutputStream, text: string): void;
}

/** The hooks, by the name of the function at whose entry each runs. */
export function consoleHooks(
  symbols: SymbolTable,
  { memory, print }: Console,
): Record<string, (registers: Int32Array) => undefined> {
  const record = (stream: OutputStream, log: number, format: number, words: number[]): void => {
    if (memory.word(log + LOG_FLAG) !== 0) return;
    const text = formatLog(memory.text(format), words, memory, symbols);
    print(stream, text.endsWith('\n') ? text : `${text}\n`);
  };
  // The format and all that follows it are on the stack, as in any variadic call.
  const printf = (count: number) => (registers: Int32Array) => {
    const [format, ...words] = Array.from({ length: 1 + count }, (_, i) =>
      memory.word(registers[B15] + 4 + 4 * i),
    );
    return void record('stdout', registers[A4], format, words);
  };
  return {
    LOG_printf: printf(2),
    LOG_printf4: printf(4),
    LOG_event: ({ [A4]: log, [B4]: word, [A6]: format, [B6]: kind }) => {
      const stream = STREAM_OF_EVENT[kind];
      if (stream && log >>> 0 === symbols.address('LOG_system'))
        record(stream, log, format, [word]);
      return undefined;
    },
    // SYS_printf sends each character here.
    UTL_doPutc: (registers) => void print('stdout', String.fromCharCode(registers[A4] & 0xff)),
  };
}
