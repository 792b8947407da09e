/** The table of the packets that the GDB server supports, and the look-up in it. */
import { MAX_PACKET } from './framing.js';
import { documentPackets } from './handlers/documents.js';
import { executionPackets } from './handlers/execution.js';
import { memoryPackets } from './handlers/memory.js';
import { processPackets } from './handlers/process.js';
import { registerPackets } from './handlers/registers.js';
import { symbolPacket } from './handlers/symbols.js';
import { threadPackets } from './handlers/threads.js';
import { monitorPacket } from './monitor.js';
import { form, type Packet } from './packet.js';

/** Every packet served. Any other gets the empty reply, which means "not supported". */
export const PACKETS: readonly Packet[] = [
  {
    name: 'qSupported',
    form: form('.*'),
    handle(session, rest) {
      session.features = new Set(rest.split(';'));
      return [
        `PacketSize=${MAX_PACKET.toString(16)}`,
        ...PACKETS.flatMap(({ features = [] }) => features),
      ].join(';');
    },
  },
  {
    name: 'QStartNoAckMode',
    features: ['QStartNoAckMode+'],
    handle({ link }) {
      link.stopAcknowledging();
      return 'OK';
    },
  },
  ...registerPackets,
  ...memoryPackets,
  ...executionPackets,
  ...processPackets,
  ...threadPackets,
  ...documentPackets,
  symbolPacket,
  monitorPacket,
];

export function findPacket(data: string): { packet: Packet; rest: string } | undefined {
  for (const packet of PACKETS) {
    const { name } = packet;
    if (data === name) return { packet, rest: '' };
    if (!packet.form || !data.startsWith(name)) continue;
    if (name.length === 1) return { packet, rest: data.slice(1) };
    if (':;,'.includes(data[name.length])) return { packet, rest: data.slice(name.length + 1) };
  }
  return undefined;
}
