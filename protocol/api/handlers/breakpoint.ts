/** Handlers for the `breakpoint.` methods. */
import { UserError } from '../../../core/util/errors.js';
import { hex } from '../../../core/util/text.js';
import { findAddress } from '../../names.js';
import type { Handlers } from '../handler.js';
import type { BREAKPOINT_METHODS } from '../methods/breakpoint.js';

export const BREAKPOINT_HANDLERS: Handlers<typeof BREAKPOINT_METHODS> = {
  'breakpoint.set'({ target, device }, { address: given, kind = 'execute', length: watched = 4 }) {
    const address = findAddress(target, given);
    if (kind === 'execute' && address % 2 !== 0)
      throw new UserError('bad-address', `no instruction can start at ${hex(address)}`);
    const length = kind === 'execute' ? 2 : watched;
    const id = target.breakpoints.add(kind, address, length);
    device.breakpoints.add(id);
    return { id, kind, address, length };
  },
  'breakpoint.clear'({ target, device }, { id }) {
    if (device.source.breakpoints.remove(target.breakpoints.groupOf(id))) return {};
    if (device.breakpoints.delete(id) && target.breakpoints.remove(id)) return {};
    throw target.breakpoints.list().some((each) => each.id === id)
      ? new UserError('bad-state', `breakpoint ${id} is GDB's: delete it there`)
      : new UserError('unknown-name', `there is no breakpoint with the id ${id}`);
  },
  'breakpoint.list': ({ target, device }) => ({
    breakpoints: target.breakpoints.list().map((each) => ({
      ...each,
      owner:
        device.breakpoints.has(each.id) || device.source.breakpoints.ownerOf(each.id)
          ? 'api'
          : 'gdb',
    })),
  }),
};
