/** Handlers for the methods that read and write registers and memory. */
import { UserError } from '../../../core/util/errors.js';
import { hex } from '../../../core/util/text.js';
import { findAddress, findRegister, UnknownName } from '../../names.js';
import { readRegister } from '../../registers.js';
import { decode, encode } from '../base64.js';
import { badParameter } from '../errors.js';
import type { Handlers } from '../handler.js';
import type { MEMORY_METHODS } from '../methods/memory.js';

export const MEMORY_HANDLERS: Handlers<typeof MEMORY_METHODS> = {
  'register.read': ({ target }, { name }) => readRegister(findRegister(target, name)),
  'register.write'({ target }, { name, value }) {
    const register = findRegister(target, name);
    target.apply({ kind: 'register', name, value: Number(value) });
    return readRegister(register);
  },
  'register.list'({ target }, { prefix = '', names: given }) {
    if (given && prefix)
      throw badParameter('names', 'register.list: give prefix or names, not both');
    if (given) return { registers: given.map((name) => readRegister(findRegister(target, name))) };
    const all = target.registerNames();
    const names = all.filter((name) => name.startsWith(prefix.toUpperCase()));
    if (names.length === 0)
      throw new UnknownName('block', prefix, new Set(all.map((name) => name.split('.')[0])));
    return { registers: names.map((name) => readRegister(target.register(name))) };
  },
  'memory.read'({ target }, { address: given, length, partial }) {
    const address = findAddress(target, given);
    const bytes = target.peek(address, length);
    const end = address + bytes.length;
    if (bytes.length < length && !partial) {
      const where = end === 2 ** 32 ? 'beyond 0xffffffff' : `at ${hex(end)}`;
      throw new UserError('bad-address', `nothing can be read ${where}`);
    }
    return { data: encode(bytes), address };
  },
  'memory.write'({ target }, { address, data }) {
    target.apply({ kind: 'memory', address: findAddress(target, address), bytes: decode(data) });
    return {};
  },
};
