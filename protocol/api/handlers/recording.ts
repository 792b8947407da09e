/** Handlers for the methods that record coverage, a profile and a trace. */
import { REPORT_NAMES } from '../../../core/evidence/recording-names.js';
import { UserError } from '../../../core/util/errors.js';
import { encode } from '../base64.js';
import type { Handlers } from '../handler.js';
import type { RECORDING_METHODS } from '../methods/recording.js';

export const RECORDING_HANDLERS: Handlers<typeof RECORDING_METHODS> = {
  'recording.start'({ device, recording }, options) {
    if (!REPORT_NAMES.some((name) => options[name]))
      throw new UserError('usage', `one of ${REPORT_NAMES.join(', ')} must be true`);
    device.completePendingLoad();
    return { start: recording.start(options) };
  },
  'recording.stop': ({ recording }) => recording.stop(),
  'recording.read'({ recording }, { report, offset = 0 }) {
    const { bytes, more } = recording.read(report, offset);
    return { data: encode(bytes), more };
  },
  'recording.discard'({ recording }) {
    recording.discard();
    return {};
  },
};
