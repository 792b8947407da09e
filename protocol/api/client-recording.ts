/** Holds one client's recording, from its start until its reports are given up. */
import type { Target } from '../../core/debug/target.js';
import type { ReportName } from '../../core/evidence/recording-names.js';
import {
  RecordingSession,
  type RecordingOptions,
  type RecordingSummary,
} from '../../core/evidence/recording-session.js';
import { UserError } from '../../core/util/errors.js';
import { LIMITS } from './limits.js';
import { TextReader } from './text-reader.js';

export class ClientRecording {
  private session: RecordingSession | undefined;
  private readers: Partial<Record<ReportName, TextReader>> = {};

  constructor(private readonly target: Target) {}

  private get current(): RecordingSession {
    if (!this.session) throw new UserError('bad-state', 'this connection has no recording');
    return this.session;
  }

  /** Returns the cycle count. The last recording stays if this one is refused. */
  start(options: RecordingOptions): number {
    this.session = new RecordingSession(this.target, options);
    this.readers = {};
    return this.session.start;
  }

  stop(): RecordingSummary {
    return this.current.stop('stopped');
  }

  runEnded(): void {
    this.session?.stop('run-ended');
  }

  read(report: ReportName, offset: number): ReturnType<TextReader['read']> {
    const { current } = this;
    const reader = (this.readers[report] ??= new TextReader(() => current.report(report)));
    return reader.read(offset, LIMITS.reportPieceBytes);
  }

  discard(): void {
    this.session?.stop('stopped');
    this.session = undefined;
    this.readers = {};
  }
}
