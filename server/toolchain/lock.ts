/** The lock that allows one install at a time in a cache. */
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { lockFolder } from './cache.js';

const HEARTBEAT_MS = 5000;
const SILENCE_MS = 60_000;

interface Owner {
  host: string;
  pid: number;
  started: string;
}

/** A process's start time, which tells it from a later one with its id. Undefined if it is gone. */
function startTime(pid: number): string | undefined {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPERM') return undefined;
  }
  if (!fs.existsSync(`/proc/${pid}/stat`)) return 'unknown';
  const stat = fs.readFileSync(`/proc/${pid}/stat`, 'utf8');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' ? undefined : fields[19];
}

function liveOwner(file: string): Owner | undefined {
  try {
    const owner = JSON.parse(fs.readFileSync(file, 'utf8')) as Owner;
    // The process ids of another machine or container mean nothing here; its heartbeat does.
    const alive =
      owner.host === hostname()
        ? startTime(owner.pid) === owner.started
        : Date.now() - fs.statSync(file).mtimeMs < SILENCE_MS;
    return alive ? owner : undefined;
  } catch {
    return undefined;
  }
}

/** Who holds the lock, if anyone. Clears away owners that have died. */
export function lockHolder(): string | undefined {
  fs.mkdirSync(lockFolder(), { recursive: true });
  for (const name of fs.readdirSync(lockFolder())) {
    const file = join(lockFolder(), name);
    const owner = liveOwner(file);
    if (owner) return `process ${owner.pid} on ${owner.host}`;
    fs.rmSync(file, { recursive: true, force: true });
  }
  return undefined;
}

/**
 * Takes the lock if it is free, and returns the function that releases it. The lock is a folder
 * holding one file that names its owner. Renaming a folder succeeds only onto a missing or empty
 * one, and a stale lock is broken by deleting that owner's own file, so two waiters can never both
 * win.
 */
export function tryLock(): (() => void) | undefined {
  const id = randomUUID();
  const offer = `${lockFolder()}.${id}`;
  const owner = { host: hostname(), pid: process.pid, started: startTime(process.pid) };
  fs.mkdirSync(offer);
  fs.writeFileSync(join(offer, id), JSON.stringify(owner));
  try {
    fs.renameSync(offer, lockFolder());
  } catch (error) {
    fs.rmSync(offer, { recursive: true });
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOTEMPTY' || code === 'EEXIST') return undefined;
    throw error;
  }

  const file = join(lockFolder(), id);
  const beat = (): void => fs.utimes(file, new Date(), new Date(), () => undefined);
  const heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  return () => {
    clearInterval(heartbeat);
    fs.rmSync(file, { force: true });
  };
}
