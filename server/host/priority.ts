/** Which of the process's threads go first. Only Linux keeps a priority for each. */
import { readdirSync } from 'node:fs';
import { availableParallelism, constants, getPriority, setPriority } from 'node:os';
import type { Target } from '../../core/debug/target.js';

/** A short run, or a debugger's step, keeps its priority. */
const BUSY_MS = 20;
const NICER = 10;
/** Four such threads together weigh less than one other. */
const NICER_COMPILERS = 8;
const V8_THREADS = 4;

function lower(thread: number, by: number): void {
  setPriority(thread, Math.min(getPriority() + by, constants.priority.PRIORITY_LOW));
}

function ifAllowed(change: () => void): void {
  try {
    if (process.platform === 'linux') change();
  } catch {
    // A sandbox may forbid it, and the device works all the same.
  }
}

/**
 * As a program warms up, V8 compiles on more threads than a small machine has cores, and they would
 * crowd the device out. Call this before there are any threads but Node's own.
 */
export function putCompilersLast(): void {
  const cores = availableParallelism();
  if (cores === 1 || cores > V8_THREADS) return;
  ifAllowed(() => {
    for (const thread of readdirSync('/proc/self/task').map(Number))
      if (thread !== process.pid) lower(thread, NICER_COMPILERS);
  });
}

/**
 * Lowers this thread's priority for good once its device has run for a while, so that the thread
 * with the sockets answers however many devices are busy.
 */
export function giveWayWhenBusy(target: Target): void {
  let timer: NodeJS.Timeout | undefined;
  const giveWay = (): void => {
    for (const unsubscribe of subscriptions) unsubscribe();
    ifAllowed(() => lower(0, NICER));
  };
  const subscriptions = [
    target.on('resume', () => (timer = setTimeout(giveWay, BUSY_MS))),
    target.on('stop', () => clearTimeout(timer)),
  ];
}
