/** Handlers for disassembly, the pipeline, interrupt paths and the console log. */
import { describeLoop } from '../../../core/cpu/describe.js';
import { targetName } from '../../../core/cpu/target-name.js';
import { programOf } from '../../../core/debug/source/frames.js';
import { codeAt } from '../../../core/evidence/report.js';
import { UserError } from '../../../core/util/errors.js';
import { hex } from '../../../core/util/text.js';
import { findAddress } from '../../names.js';
import { decode, encode } from '../base64.js';
import type { Handlers } from '../handler.js';
import type { VIEW_METHODS } from '../methods/view.js';

export const VIEW_HANDLERS: Handlers<typeof VIEW_METHODS> = {
  'cpu.disassemble'({ target }, { address: given, count = 12 }) {
    const start = given === undefined ? target.pc : findAddress(target, given);
    const lines = codeAt(target, start, count);
    if (lines.length === 0)
      throw new UserError('bad-address', `there is no memory at ${hex(start)}`);
    return {
      lines: lines.map(({ address, size, word, parallel, text }) => {
        const symbol = target.symbols.describe(address);
        return {
          address,
          size,
          word: word >>> 0,
          parallel,
          text,
          symbol,
          ...programOf(target)?.lineAt(address),
        };
      }),
    };
  },
  'cpu.pipeline'({ target: { machine, symbols } }) {
    const { inFlight, asleep } = machine.cpu.pipeline;
    return {
      inFlight: inFlight.map(({ target, value, wait, source }) => ({
        register: targetName(target),
        value: value >>> 0,
        wait,
        source: source >>> 0,
      })),
      asleep,
      loop: describeLoop(machine.cpu, (address) => symbols.label(address)),
    };
  },
  'intc.paths': ({ target }) => ({ paths: target.machine.blocks.intc.paths() }),
  'console.read': ({ device: { consoleLog } }, { from = 0 }) => ({
    data: encode(consoleLog.since(from)),
    end: consoleLog.end,
  }),
  'console.write'({ keyboard }, { data = '', end = false }) {
    keyboard.type(decode(data), end);
    return {};
  },
  'monitor.run': ({ device }, { command }) => ({ text: device.monitor(command) }),
};
