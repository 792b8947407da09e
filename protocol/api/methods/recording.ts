/** Declares the methods that record coverage, a profile and a trace. */
import Type from 'typebox';
import { END_REASONS, REPORT_NAMES } from '../../../core/evidence/recording-names.js';
import { method, NOTHING } from '../method.js';
import {
  about,
  Bytes,
  Count,
  Flag,
  NumbersByName,
  object,
  oneOf,
  optional,
  Text,
} from '../schemas.js';

const start = about(Count, 'The cycle count at which it began.');

export const RECORDING_METHODS = {
  'recording.start': method(
    "Starts to record [coverage, a profile or a trace](evidence.md#from-a-script) of the loaded program, in place of this connection's last reports. It is refused while the device is being recorded, or has gone back in its history.",
    {
      coverage: optional(about(Flag, 'Count what runs, for an LCOV file.')),
      profile: optional(about(Flag, 'Count cycles by call stack, for speedscope.')),
      trace: optional(about(Flag, 'Keep calls and events in time, for Perfetto.')),
      name: optional(
        about(Text, "What the profile and the trace call the program; by default its file's name."),
      ),
      sources: optional(
        about(
          Type.Record(Type.String(), Text, { title: 'paths by path' }),
          'For paths that `image.sources` gives, those that coverage is to name instead. It then leaves out all others.',
        ),
      ),
    },
    object({ start }),
    { needsSocket: true },
  ),
  'recording.stop': method(
    "Ends this connection's recording, if it has not ended by itself, and tells how it ended. The device runs on.",
    {},
    object({
      reason: about(
        oneOf(...END_REASONS),
        "What ended it: this method, the end of this connection's `run.start`, a new program, a snapshot, or running backwards.",
      ),
      start,
      end: about(Count, 'The cycle count at which it ended.'),
      dropped: about(NumbersByName, 'How many early events the trace had no room for, by kind.'),
      damage: optional(
        about(Text, 'What is wrong with the debug information, if coverage may lack lines.'),
      ),
    }),
    { needsSocket: true },
  ),
  'recording.read': method(
    "Gives a piece of a report's file, once this connection's recording has ended.",
    {
      report: about(oneOf(...REPORT_NAMES), 'Which file.'),
      offset: optional(about(Count, 'How many of its bytes to pass over; 0 if left out.')),
    },
    object({
      data: about(Bytes, 'The piece, which may end within a character of UTF-8.'),
      more: about(Flag, 'False for the last piece.'),
    }),
    { needsSocket: true },
  ),
  'recording.discard': method(
    "Ends this connection's recording and frees its reports, as leaving the device does. It does nothing if there is none.",
    {},
    NOTHING,
    { needsSocket: true },
  ),
};
