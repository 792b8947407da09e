/** Handlers for `device.status` and `device.reset`. */
import type { Target } from '../../../core/debug/target.js';
import type { Handlers } from '../handler.js';
import type { Result } from '../methods.js';
import type { DEVICE_METHODS } from '../methods/device.js';

export function locationOf({ pc, cycles, symbols }: Target): Omit<Result<'cpu.halt'>, 'reason'> {
  return { pc, cycles, symbol: symbols.describe(pc) };
}

function status(target: Target): Result<'device.status'> {
  const { state, running, image } = target;
  return { state, ...locationOf(target), running, image: image?.name };
}

export const DEVICE_HANDLERS: Handlers<typeof DEVICE_METHODS> = {
  'device.status': ({ target }) => status(target),
  'device.reset'({ target }, { type = 'power-on' }) {
    target.apply({ kind: 'reset', type });
    return status(target);
  },
};
