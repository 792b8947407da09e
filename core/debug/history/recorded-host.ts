/**
 * Wraps the host and the media sources, so that their answers are logged and replay needs neither.
 */
import type { MediaRecorder } from '../../media/ports.js';
import { Refusal, type Host, type HostFiles } from '../host.js';
import type { Log } from './log.js';

/** The host's answer to one request. A read that failed has an empty answer. */
export interface HostAnswer {
  result?: number;
  data?: Uint8Array;
  refusal?: string;
  /** Names the request, if a video or audio source answered it. */
  question?: string;
}

/**
 * Only requests that got data are logged. So in replay, one that is not next in the log gets none.
 */
export function recordedMedia(log: Log<HostAnswer>, replaying: () => boolean): MediaRecorder {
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

/**
 * A host that logs its answers. In replay they come from the log, and the real host is not asked.
 */
export function recordedHost(host: Host, log: Log<HostAnswer>, replaying: () => boolean): Host {
  function ask(question: () => HostAnswer | undefined): HostAnswer | undefined {
    let answer: HostAnswer | undefined;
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
  const askNumber = (question: () => number | undefined): number =>
    ask(() => ({ result: question() }))?.result ?? -1;
  // A copy, since the host may use its buffer again.
  const copyOf = (data: Uint8Array | undefined): HostAnswer | undefined =>
    data && { data: new Uint8Array(data) };

  const files: HostFiles = {
    open: (...args) => askNumber(() => host.files?.open(...args)),
    close: (...args) => askNumber(() => host.files?.close(...args)),
    read: (...args) => ask(() => copyOf(host.files?.read(...args)) ?? {})?.data,
    write: (...args) => askNumber(() => host.files?.write(...args)),
    seek: (...args) => askNumber(() => host.files?.seek(...args)),
    unlink: (...args) => askNumber(() => host.files?.unlink(...args)),
    rename: (...args) => askNumber(() => host.files?.rename(...args)),
    closeAll: () => host.files?.closeAll(),
  };
  return {
    // Logged too, since the computer that replays need not have the host folder.
    get files() {
      return askNumber(() => Number(host.files !== undefined)) === 1 ? files : undefined;
    },
    readConsole(count) {
      const answer = ask(() =>
        copyOf(host.readConsole ? host.readConsole(count) : Uint8Array.of()),
      );
      return answer && (answer.data ?? Uint8Array.of());
    },
    time: () => askNumber(() => host.time?.() ?? 0),
  };
}
