/** Handles the packets that read and write registers. */
import { GDB_REGISTERS } from '../../../core/debug-info/gdb-registers.js';
import { BadPacket, splitOnce, ERROR, hexBytes, hexNumber, wordToHex } from '../encoding.js';
import { form, type Packet } from '../packet.js';
import type { Session } from '../session.js';

function nameOf(number: string): string {
  const name = GDB_REGISTERS.at(hexNumber(number));
  if (!name) throw new BadPacket();
  return name;
}

/** A register that a task has not saved is sent as `x`s, which GDB shows as unavailable. */
function savedToHex(saved: Map<string, number>, name: string): string {
  const value = saved.get(name);
  return value === undefined ? 'xxxxxxxx' : wordToHex(value);
}

function write(session: Session, name: string, value: number): void {
  const restored = name === 'PCE1' && value === session.target.register(name).peek();
  if (!restored) session.target.apply({ kind: 'register', name, value });
  session.cachedRegisters[GDB_REGISTERS.indexOf(name)] = value;
  // GDB's `load` ends by setting the PC, unless it is right already.
  if (name === 'PC') session.loads.completePendingLoad();
}

export const registerPackets: Packet[] = [
  {
    name: 'g',
    handle(session) {
      const saved = session.threads.savedRegisters();
      if (saved) return GDB_REGISTERS.map((name) => savedToHex(saved, name)).join('');
      session.refreshCache();
      return session.cachedRegisters.map(wordToHex).join('');
    },
  },
  {
    name: 'G',
    form: form('%b'),
    handle(session, rest) {
      if (session.threads.savedRegisters()) return ERROR.refused;
      const bytes = hexBytes(rest);
      if (bytes.length !== 4 * GDB_REGISTERS.length) throw new BadPacket();
      // Only what differs is written, since some bits show in two registers.
      const before = session.readRegisters();
      GDB_REGISTERS.forEach((name, i) => {
        const value = bytes.readUInt32LE(4 * i);
        if (value !== before[i] && session.target.register(name).write) write(session, name, value);
      });
      return 'OK';
    },
  },
  {
    name: 'p',
    form: form('%n'),
    handle({ target, threads }, rest) {
      const [name, saved] = [nameOf(rest), threads.savedRegisters()];
      return saved ? savedToHex(saved, name) : wordToHex(target.register(name).peek());
    },
  },
  {
    name: 'P',
    form: form('%n=%b'),
    handle(session, rest) {
      if (session.threads.savedRegisters()) return ERROR.refused;
      const [number, value] = splitOnce(rest, '=');
      if (value.length !== 8) throw new BadPacket();
      write(session, nameOf(number), hexBytes(value).readUInt32LE());
      return 'OK';
    },
  },
];
