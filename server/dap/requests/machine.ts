/** The requests for memory and disassembly, and the one through which the extension's views read the device. */
import Type from 'typebox';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { UserError } from '../../../core/util/errors.js';
import { hex, printable } from '../../../core/util/text.js';
import { ApiError } from '../../../protocol/api/errors.js';
import { LIMITS } from '../../../protocol/api/limits.js';
import type { Result } from '../../../protocol/api/methods.js';
import { Bytes, Count, oneOf, optional, Text, whole } from '../../../protocol/api/schemas.js';
import { request } from '../request.js';
import type { Api } from '../session.js';

type Line = Result<'cpu.disassemble'>['lines'][number];

export const Offset = whole(-(2 ** 32), 2 ** 32);
const MAX_INSTRUCTIONS = 10_000;
const FETCH_PACKET = 32;
/** A fetch packet holds at least this many instructions. */
const FEWEST = 7;

/** The result may lie outside memory, and even be negative. */
export function addressOf(reference: string, offset = 0): number {
  if (/^(0x[\da-f]{1,16}|\d{1,10})$/i.test(reference) && Number(reference) < 2 ** 32)
    return Number(reference) + offset;
  throw new UserError('bad-address', `"${printable(reference, 40)}" is no 32-bit address`);
}

/** The instructions of whole fetch packets. A word that cannot be read stands for one. */
async function linesIn(
  api: Api,
  start: number,
  end: number,
): Promise<(Line | { address: number })[]> {
  const lines: (Line | { address: number })[] = [];
  for (let at = start; at < end;) {
    const count = Math.min(LIMITS.listingLines, Math.ceil((end - at) / 2));
    const listed = await (at < 0 || at >= 2 ** 32
      ? undefined
      : api.call('cpu.disassemble', { address: at, count }).catch((error: unknown) => {
          if (!(error instanceof ApiError)) throw error;
        }));
    const fresh = listed?.lines.filter(({ address }) => address >= at) ?? [];
    const last = fresh.at(-1);
    if (last) lines.push(...fresh.filter(({ address }) => address < end));
    else
      for (let i = at % FETCH_PACKET === 0 ? 0 : FETCH_PACKET; i < FETCH_PACKET; i += 4)
        lines.push({ address: at + i });
    at = last ? last.address + last.size : (Math.floor(at / FETCH_PACKET) + 1) * FETCH_PACKET;
  }
  return lines;
}

const addressText = (address: number): string =>
  `${address < 0 ? '-' : ''}0x${Math.abs(address).toString(16).padStart(8, '0')}`;

export const MACHINE_REQUESTS = {
  readMemory: request(
    { memoryReference: Text, offset: optional(Offset), count: Count },
    async ({ api }, { memoryReference, offset, count }) => {
      const [address, length] = [
        addressOf(memoryReference, offset),
        Math.min(count, LIMITS.readBytes),
      ];
      const inRange = address >= 0 && address < 2 ** 32;
      const { data } = inRange
        ? await api.call('memory.read', { address, length, partial: true })
        : { data: '' };
      const unreadableBytes = length - Buffer.byteLength(data, 'base64') || undefined;
      return { address: addressText(address), data, unreadableBytes };
    },
  ),
  writeMemory: request(
    { memoryReference: Text, offset: optional(Offset), data: Bytes },
    async ({ api }, args) => {
      const [address, { data }] = [addressOf(args.memoryReference, args.offset), args];
      await api.call('memory.write', { address, data });
      return { bytesWritten: Buffer.byteLength(data, 'base64') };
    },
  ),
  disassemble: request(
    {
      memoryReference: Text,
      offset: optional(Offset),
      instructionOffset: optional(whole(-MAX_INSTRUCTIONS, MAX_INSTRUCTIONS)),
      instructionCount: whole(0, MAX_INSTRUCTIONS),
    },
    async (
      session,
      { memoryReference, offset, instructionOffset: first = 0, instructionCount: count },
    ) => {
      // Instructions have two sizes, so counting back goes by fetch packets.
      const address = addressOf(memoryReference, offset);
      const packet = Math.floor(address / FETCH_PACKET) * FETCH_PACKET;
      const bytesFor = (instructions: number): number =>
        FETCH_PACKET * Math.ceil(Math.max(0, instructions) / FEWEST);
      const lines = await linesIn(
        session.api,
        packet - bytesFor(-first),
        packet + FETCH_PACKET + bytesFor(first + count),
      );
      const from = lines.findLastIndex((line) => line.address <= address) + first;
      const instructions = lines
        .slice(from, from + count)
        .map((line): DebugProtocol.DisassembledInstruction => {
          if (!('text' in line))
            return {
              address: addressText(line.address),
              instruction: '??',
              presentationHint: 'invalid',
            };
          const { source: location, line: number } = session.place(line.file, line.line);
          return {
            address: hex(line.address),
            instructionBytes: hex(line.word, 2 * line.size).slice(2),
            instruction: `${line.parallel ? '||' : '  '} ${line.text}`,
            symbol: line.symbol?.includes('+') ? undefined : line.symbol,
            location,
            line: number,
          };
        });
      return { instructions };
    },
  ),
  'dm643x/read': request(
    {
      method: oneOf('device.status', 'bios.status', 'source.evaluate', 'memory.read'),
      params: optional(Type.Record(Type.String(), Type.Unknown())),
      frameId: optional(Count),
    },
    ({ api, references, running }, { method, params, frameId }) => {
      const frame = frameId && !running ? references.find(frameId) : undefined;
      const evaluating = method === 'source.evaluate' && { ...frame, readOnly: true };
      return api.call(method, { ...params, ...evaluating } as never);
    },
  ),
};
