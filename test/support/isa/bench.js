// Runs one instruction on the CPU a cycle at a time, and holds all that it does against a prediction.
import { decode, headerAt, readEncoded } from '#core/cpu/decode';
import { Target } from '#core/debug/target';
import { ORIGIN } from '../assemble.js';
import { packetWith } from './packets.js';

/** The memory that loads and stores may reach. */
export const DATA = { address: ORIGIN + 0x8000, size: 1024 };
/** A branch lands as its sixth cycle ends, and the longest NOP has nine. */
const [BRANCH_CYCLES, CYCLES] = [6, 10];

const hex = (value) => `0x${(value >>> 0).toString(16)}`;

/** The row of the instruction table that the CPU would use at an address. */
export function rowAt(target, address) {
  const read = (at) => Buffer.from(target.peek(at, 4)).readInt32LE();
  return decode(readEncoded(address, headerAt(address, read), read))?.row;
}

export class Bench {
  target = new Target();
  cpu = this.target.machine.cpu;

  /** Puts an instruction in a fetch packet, among NOPs. */
  place({ word, size, header }, offset = 0) {
    const bytes = Buffer.concat([packetWith(word, size, offset, header), Buffer.alloc(64)]);
    this.target.apply({ kind: 'memory', address: ORIGIN, bytes });
    this.address = ORIGIN + offset;
    const next = header && offset + size === 28 ? ORIGIN + 32 : this.address + size;
    return { packet: ORIGIN, next, size, header };
  }

  /** Says how the CPU first departs from the prediction, if it does. */
  departure({ registers, control, memory }, { writes, stores = [], target: to, idle = 0 }) {
    const { target, cpu } = this;
    const controls = Object.keys(control).map((name) => [name, target.register(name)]);
    cpu.restart(this.address);
    cpu.registers.set(registers);
    for (const [name, register] of controls) register.write(control[name]);
    if (memory) target.apply({ kind: 'memory', address: DATA.address, bytes: memory });

    const [general, named] = [Int32Array.from(registers), { ...control }];
    const before = cpu.instructions;
    target.resume();
    for (let cycle = 0; cycle < (to === undefined ? CYCLES : BRANCH_CYCLES); cycle++) {
      if (target.advance(1, target.cycles + 1) === 'stopped')
        return JSON.stringify(target.lastStop);
      for (const { register, control, value, delay } of writes) {
        if (delay === cycle && control) named[control] = value;
        else if (delay === cycle) general[register] = value;
      }
      const differs = (what, found, wanted) =>
        `after cycle ${cycle + 1}, ${what} is ${hex(found)}, not ${hex(wanted)}`;
      for (let i = 0; i < 64; i++) {
        if (cpu.registers[i] !== general[i])
          return differs(`${'ab'[i >> 5]}${i & 31}`, cpu.registers[i], general[i]);
      }
      for (const [name, register] of controls)
        if (register.peek() !== named[name]) return differs(name, register.peek(), named[name]);
      const [issued, wanted] = [cpu.instructions - before, 1 + Math.max(0, cycle - idle)];
      if (issued !== wanted) return differs('the count of instructions', issued, wanted);
    }
    const { pc } = cpu.pipeline;
    if (to === undefined ? pc <= this.address || pc > this.address + 48 : pc !== to)
      return `it goes on at ${hex(pc)}`;
    if (!memory) return undefined;
    const wanted = Buffer.from(memory);
    for (const [address, byte] of stores) wanted.writeUInt8(byte, address - DATA.address);
    return wanted.equals(target.peek(DATA.address, DATA.size)) ? undefined : 'memory differs';
  }
}
