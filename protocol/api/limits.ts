/** The limits on what one client may ask of the server, and their descriptions for the docs. */
import { RECENT_SAMPLES } from '../../core/media/sound-log.js';

const MB = 2 ** 20;

/** The longest timeout or duration: about the most that `setTimeout` can count. */
export const LONGEST_SECONDS = 2_000_000;

/** The timeout of a waiting request that gives no `timeoutMs`. */
export const DEFAULT_WAIT_MS = 30_000;

export const LIMITS = {
  messageBytes: 64 * MB,
  nesting: 16,
  values: 100_000,
  batchLength: 1000,
  nameLength: 1024,
  readBytes: 16 * MB,
  replyBytes: 32 * MB,
  pendingWaits: 64,
  timeoutMs: 3_600_000,
  connections: 1024,
  expectLength: 65_536,
  consoleBytes: 1 * MB,
  consoleLogBytes: 65_536,
  listingLines: 1000,
  variables: 1000,
  sourceBytes: 16 * MB,
  recentSamples: RECENT_SAMPLES,
  snapshotBytes: 47 * MB,
  reportPieceBytes: 1 * MB,
} as const;

export const LIMIT_SUMMARIES: Record<keyof typeof LIMITS, string> = {
  messageBytes:
    'Bytes in a message. A longer one gets HTTP status 413, or closes its WebSocket with code 1009.',
  nesting: 'Depth of arrays and objects in a message.',
  values: 'Array items and object members in a message.',
  batchLength: 'Requests in a batch.',
  nameLength: "Characters in a name, a symbol or a request's `id`.",
  readBytes: 'Bytes in one `memory.read`.',
  replyBytes: "Bytes in a batch's reply. Once it is longer, the remaining requests are refused.",
  pendingWaits:
    'Unanswered `cpu.wait`, `cpu.step`, `cpu.reverseStep`, `cpu.reverseContinue`, `source.step` and `run.start` requests on a connection. Other messages are taken one at a time, and the next is not read until the client has taken the last reply.',
  timeoutMs: 'Milliseconds of `timeoutMs`.',
  connections: 'Open connections to each address that the server listens on.',
  expectLength: 'Characters in the `expect` of `run.start`.',
  consoleBytes:
    'Bytes in one `run.input`, and of `console.write` that the program has yet to read.',
  consoleLogBytes: 'Bytes that `console.read` can look back on.',
  listingLines: 'Instructions in one `cpu.disassemble`.',
  variables: 'Variables in one `source.variables`.',
  sourceBytes: 'Bytes in a file that `source.read` gives.',
  recentSamples: 'Samples that `audio.samples` can look back on.',
  snapshotBytes:
    'Bytes in the file that `snapshot.save` gives, so that a message can bring it back.',
  reportPieceBytes: 'Bytes that one `recording.read` gives.',
};
