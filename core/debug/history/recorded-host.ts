import type { MediaRecorder } from '../../media/ports.js';
import { Refusal, type Host, type HostFiles } from '../host.js';
import type { Log } from './log.js';

/** What the host said to one question. It is empty for a read that failed. */
export interface Answer {
  result?: number;
  data?: Uint8Array;
  refusal?: string;
  /** Set on what came from a video or audio source. */
  question?: string;
}

/** Only what a source gave is written down, so a question that is not the log's next had no answer. */
export function recordedMedia(log: Log<Answer>, replaying: () => boolean): MediaRecorder {
  return {
    replaying,
    ask(question, read) {
      if (!replaying()) {
        const data = read();
        if (data) log.add({ question, data });
        return data;
      }
      const { next } = log;
      if (next?.question !== question) return undefined;
      log.cursor++;
      return next.data;
    },
  };
}

/** A host that writes its answers down and, in replay, gives them again without being asked. */
export function recordedHost(host: Host, log: Log<Answer>, replaying: () => boolean): Host {
  function ask(question: () => Answer | undefined): Answer | undefined {
    let answer: Answer | undefined;
    if (replaying()) {
      answer = log.next ?? {};
      if (log.next) log.cursor++;
    } else {
      try {
        answer = question();
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        answer = { refusal: error.message };
      }
      if (answer) log.add(answer);
    }
    if (answer?.refusal !== undefined) throw new Refusal(answer.refusal);
    return answer;
  }
  const number = (question: () => number | undefined): number =>
    ask(() => ({ result: question() }))?.result ?? -1;
  // A copy, since the host may use its buffer again.
  const holding = (data: Uint8Array | undefined): Answer | undefined =>
    data && { data: new Uint8Array(data) };

  const files: HostFiles = {
    open: (...args) => number(() => host.files?.open(...args)),
    close: (...args) => number(() => host.files?.close(...args)),
    read: (...args) => ask(() => holding(host.files?.read(...args)) ?? {})?.data,
    write: (...args) => number(() => host.files?.write(...args)),
    seek: (...args) => number(() => host.files?.seek(...args)),
    unlink: (...args) => number(() => host.files?.unlink(...args)),
    rename: (...args) => number(() => host.files?.rename(...args)),
    closeAll: () => host.files?.closeAll(),
  };
  return {
    // The machine that replays need not have the folder.
    get files() {
      return number(() => Number(host.files !== undefined)) === 1 ? files : undefined;
    },
    readConsole(count) {
      const answer = ask(() =>
        holding(host.readConsole ? host.readConsole(count) : Uint8Array.of()),
      );
      return answer && (answer.data ?? Uint8Array.of());
    },
    time: () => number(() => host.time?.() ?? 0),
  };
}
