/**
 * A recording on a device that others may drive too. It covers one program going forwards, so it
 * ends by itself before the device takes another program or moves to another time.
 */
import type { Target } from '../debug/target.js';
import { UserError } from '../util/errors.js';
import { printable } from '../util/text.js';
import type { EndReason, ReportName } from './recording-names.js';
import { Recording, type WantedEvidence } from './recording.js';

export interface RecordingOptions extends WantedEvidence {
  /** What the profile and the trace call the program. */
  name?: string;
  /** The path to report for each recorded source path. Coverage then leaves the others out. */
  sources?: Record<string, string>;
}

export interface RecordingSummary {
  reason: EndReason;
  /** The cycle counts between which it recorded. */
  start: number;
  end: number;
  /** How many events the trace had no room for, by kind. */
  dropped: Record<string, number>;
  /** What is wrong with the debug information, as a clause that follows the program's name. */
  damage?: string;
}

/** The CPU reports to one recording at a time. */
const beingRecorded = new WeakSet<Target>();

export class RecordingSession {
  readonly start: number;
  private readonly recording: Recording;
  private readonly title: string;
  private readonly sources: Map<string, string> | undefined;
  private readonly subscriptions: (() => void)[];
  private summary: RecordingSummary | undefined;
  private lcov: string[] | undefined;

  /** Starts recording at once, or throws and changes nothing. */
  constructor(
    private readonly target: Target,
    options: RecordingOptions,
  ) {
    if (beingRecorded.has(target))
      throw new UserError('bad-state', 'the device is being recorded already');
    // Replay skips what a debugger did the first time, so its counts would be those of no run.
    if (target.inPast)
      throw new UserError(
        'bad-state',
        'the device has gone back in its history: run it to the end of that, or load the program again',
      );
    const { name = target.image?.name.split(/[/\\]/).at(-1) ?? 'the program', sources } = options;
    this.title = printable(name);
    this.sources = sources && new Map(Object.entries(sources));
    this.start = target.cycles;
    this.recording = new Recording(target, options);
    beingRecorded.add(target);
    this.subscriptions = [
      target.on('beforeTimeTravel', ({ cause }) => this.stop(cause)),
      target.on('input', ({ input: { kind } }) => {
        if (kind === 'load' || kind === 'adopt') this.stop('load');
      }),
    ];
  }

  /** Ends the recording, unless it has ended before, and tells how it did. */
  stop(reason: EndReason): RecordingSummary {
    if (this.summary) return this.summary;
    const { target, recording, sources, start } = this;
    for (const unsubscribe of this.subscriptions) unsubscribe();
    beingRecorded.delete(target);
    recording.finish();
    const { coverage, timeline } = recording;
    // This report reads the program's code, which may be gone from memory when it is asked for.
    this.lcov = coverage && [...coverage.lcov(sources && ((path) => sources.get(path)))];
    const damage = coverage && target.image?.debug?.damage;
    const dropped = { ...timeline?.dropped };
    return (this.summary = { reason, start, end: target.cycles, dropped, damage });
  }

  /** The text of a report's file, in parts of any length. */
  report(name: ReportName): Iterable<string> {
    if (!this.summary) throw new UserError('bad-state', 'the recording has not been stopped');
    const { profile, timeline } = this.recording;
    const reports = {
      coverage: this.lcov,
      profile: profile?.speedscope(this.title),
      trace: timeline?.traceEvents(this.title),
    };
    const text = reports[name];
    if (!text) throw new UserError('bad-state', `the recording was started without "${name}"`);
    return text;
  }
}
