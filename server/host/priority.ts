/** Lowers the priority of background threads, on Linux, where each thread has its own. */
import { readdirSync } from 'node:fs';
import { availableParallelism, constants, getPriority, setPriority } from 'node:os';
import type { Target } from '../../core/debug/target.js';

/** A device that runs for less than this, as in a debugger's step, keeps its priority. */
const BUSY_MS = 20;
const DEVICE_NICENESS = 10;
/** At this niceness, V8's four threads together get less of a core than one normal thread. */
const COMPILER_NICENESS = 8;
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
export function lowerCompilerPriority(): void {
  const cores = availableParallelism();
  if (cores === 1 || cores > V8_THREADS) return;
  ifAllowed(() => {
    for (const thread of readdirSync('/proc/self/task').map(Number))
      if (thread !== process.pid) lower(thread, COMPILER_NICENESS);
  });
}

/**
 * Lowers this thread's priority for good once its device has run for a while, so that the thread
 * with the sockets answers however many devices are busy.
 */
export function lowerPriorityWhenBusy(target: Target): void {
  let timer: NodeJS.Timeout | undefined;
  const lowerPriority = (): void => {
    for (const unsubscribe of subscriptions) unsubscribe();
    ifAllowed(() => lower(0, DEVICE_NICENESS));
  };
  const subscriptions = [
    target.on('resume', () => (timer = setTimeout(lowerPriority, BUSY_MS))),
    target.on('stop', () => clearTimeout(timer)),
  ];
}
