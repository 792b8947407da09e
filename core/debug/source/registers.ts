/** The storage of a variable that is kept in registers, or in several pieces. */
import { registerName } from '../../cpu/disassemble.js';
import { columnOf, registerOf } from '../../debug-info/dwarf/registers.js';
import { wordAt } from '../../util/byte-reader.js';
import { UserError } from '../../util/errors.js';
import type { Input } from '../input.js';
import type { Target } from '../target.js';
import type { FrameRegister, MachineFrame } from '../unwinder.js';
import { inMemory, ofBytes, toBytes, Unavailable, unavailable, type Storage } from './values.js';

export interface Part {
  storage: Storage;
  size: number;
}

export function inPieces(parts: Part[]): Storage {
  /** Calls `use` for each part that a range touches, with the range's start and length in it. */
  function across<T>(
    offset: number,
    length: number,
    use: (storage: Storage, from: number, count: number, done: number) => Iterable<T>,
  ): T[] {
    let start = 0;
    const results = parts.flatMap(({ storage, size }) => {
      const [from, to] = [Math.max(offset, start), Math.min(offset + length, start + size)];
      start += size;
      return from < to ? [...use(storage, from - start + size, to - from, from - offset)] : [];
    });
    if (offset < 0 || offset + length > start) throw new Unavailable('optimised-out');
    return results;
  }
  return {
    read: (offset, length) =>
      Uint8Array.from(across(offset, length, (storage, from, count) => storage.read(from, count))),
    write: (offset, bytes) =>
      across(offset, bytes.length, (storage, from, count, done) => {
        if (storage.write) return storage.write(from, bytes.subarray(done, done + count));
        throw new UserError('bad-state', 'the value is not kept where it could be changed');
      }),
  };
}

/** One 32-bit register, as the debugger names it. */
export function inNamedRegister(name: string, value: number): Storage {
  const word = toBytes(BigInt(value), 4);
  return {
    ...ofBytes(word),
    write(offset, bytes): Input[] {
      const changed = word.slice();
      changed.set(bytes, offset);
      return [{ kind: 'register', name, value: wordAt(changed, 0) }];
    },
  };
}

function storageOf(target: Target, register: FrameRegister | undefined): Storage {
  if (!register || register.clobbered) return unavailable(new Unavailable('optimised-out'));
  const { value, address, number, inFlight } = register;
  if (address !== undefined) return inMemory(target, address);
  if (number === undefined) return ofBytes(toBytes(BigInt(value), 4));
  const storage = inNamedRegister(registerName(number), value);
  if (!inFlight) return storage;
  const write = (): never => {
    throw new UserError('bad-state', 'a result in flight would overwrite the value: step first');
  };
  return { ...storage, write };
}

/** A value of more than four bytes goes on in the next register, as in A5:A4. */
export function inRegisters(
  target: Target,
  frame: MachineFrame,
  column: number,
  size: number,
): Part & { inFlight: boolean } {
  const first = registerOf(column);
  const registers = [0, 1, 2, 3]
    .slice(0, Math.max(1, Math.ceil(size / 4)))
    .map((i) =>
      first === undefined || first + i > 63 ? undefined : frame.register(columnOf(first + i)),
    );
  return {
    storage: inPieces(registers.map((each) => ({ storage: storageOf(target, each), size: 4 }))),
    size,
    inFlight: registers.some((each) => each?.inFlight && !each.clobbered),
  };
}
