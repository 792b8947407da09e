/** Decodes an instruction in memory, with no side effect. */
import type { Bus } from '../bus/bus.js';
import { peekWord } from '../bus/host-access.js';
import { decode, headerAt, readEncoded, type Instruction } from '../cpu/decode.js';

export function instructionAt(bus: Bus, address: number): Instruction | undefined {
  const read = (at: number): number => peekWord(bus, at) ?? 0;
  const encoded = readEncoded(address, headerAt(address, read), read);
  return encoded && decode(encoded);
}
