/** Handlers for the methods that load a program and run it to its end. */
import { readImage, type ImageOptions } from '../../../core/image/read-image.js';
import { UserError } from '../../../core/util/errors.js';
import { printable } from '../../../core/util/text.js';
import { findAddress } from '../../names.js';
import { decode } from '../base64.js';
import type { Handlers } from '../handler.js';
import { LIMITS } from '../limits.js';
import type { PROGRAM_METHODS } from '../methods/program.js';

export function symbolFile(data: string | undefined): ImageOptions['symbols'] {
  return data === undefined ? undefined : { bytes: decode(data), name: 'the symbol file' };
}

export const PROGRAM_HANDLERS: Handlers<typeof PROGRAM_METHODS> = {
  'image.load'({ target }, { data, name = 'the image', address, symbols }) {
    const image = readImage(decode(data), name, {
      address: address === undefined ? undefined : findAddress(target, address),
      symbols: symbolFile(symbols),
    });
    target.apply({ kind: 'load', image });
    return { entry: image.entry };
  },
  'image.sources'({ target, device }) {
    device.completePendingLoad();
    const { image } = target;
    if (!image) throw new UserError('bad-state', 'no program is loaded');
    return { name: image.name, sources: image.debug?.sourceFiles() ?? [] };
  },
  'run.start': ({ runner, recording }, options) =>
    runner.start(options, () => recording.runEnded()),
  'run.stop'({ runner }, { cause = 'the run was stopped' }) {
    runner.stop(printable(cause, LIMITS.nameLength));
    return {};
  },
  'run.input'({ runner }, { data }) {
    const bytes = data === undefined ? undefined : decode(data);
    if (bytes && bytes.length > LIMITS.consoleBytes)
      throw new UserError('limit', `data holds more than ${LIMITS.consoleBytes} bytes`);
    runner.input(bytes);
    return {};
  },
};
