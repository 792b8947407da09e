/** Runs the commands of a build into a log, and never lets them outlive this process. */
import { spawn } from 'node:child_process';
import { appendFileSync, closeSync, openSync, readFileSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { delimiter } from 'node:path';
import { binFolder } from './cache.js';
import { pathFolders } from './host.js';

const GRACE_MS = 5000;
const TAIL_LINES = 20;

// The command leads a process group, beside a watcher that ends the group when descriptor 3 reads
// end-of-file. That happens even if this process is killed outright. Every descendant inherits the
// descriptor, so its closing also tells us when the last of them has gone.
const WATCHED = '(read -r _ <&3; kill -TERM 0) & exec "$@"';

// The group is a session too. Linux may share the cores out by session, which would undo `nice`.
const KEEP_NICENESS = '{ nice >/proc/self/autogroup; } 2>/dev/null';

// Left by a calling make or a packaging script, these would redirect or derail the build.
const FOREIGN_VARIABLES = ['MAKEFLAGS', 'MFLAGS', 'MAKELEVEL', 'DESTDIR', 'TAR_OPTIONS'];

function buildEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !FOREIGN_VARIABLES.includes(name));
  // Later parts are built with the earlier ones.
  return { ...Object.fromEntries(kept), PATH: [binFolder(), ...pathFolders()].join(delimiter) };
}

export class CommandFailed extends Error {
  /** The build step that the command belonged to. The installer fills it in. */
  step = 'a command';

  constructor(
    message: string,
    readonly log: string,
  ) {
    super(message);
  }

  lastLines(): string[] {
    return readFileSync(this.log, 'utf8').trimEnd().split('\n').slice(-TAIL_LINES);
  }
}

export class Runner {
  constructor(
    private readonly log: string,
    private readonly signal: AbortSignal,
  ) {}

  async run(cwd: string, command: string, args: string[]): Promise<void> {
    this.signal.throwIfAborted();
    appendFileSync(this.log, `$ ${[command, ...args].join(' ')}\n`);
    const ending = await this.runGroup(cwd, [command, ...args]);
    this.signal.throwIfAborted();
    if (ending !== 0) {
      const how = typeof ending === 'number' ? `exit status ${ending}` : ending;
      throw new CommandFailed(how, this.log);
    }
  }

  /** Resolves, once the whole group has gone, to the exit status or the name of a signal. */
  private runGroup(cwd: string, argv: string[]): Promise<number | string> {
    const output = openSync(this.log, 'a');
    const child = spawn('/bin/sh', ['-c', `${KEEP_NICENESS}; ${WATCHED}`, 'sh', ...argv], {
      cwd,
      env: buildEnvironment(),
      detached: true,
      stdio: ['ignore', output, output, 'pipe'],
    });
    closeSync(output);
    const watcherPipe = child.stdio[3] as Duplex;
    watcherPipe.on('error', () => watcherPipe.destroy()).resume();

    let deadline: NodeJS.Timeout | undefined;
    const endGroup = (): void => {
      watcherPipe.end();
      deadline ??= setTimeout(() => {
        killGroup(child.pid);
        watcherPipe.destroy();
      }, GRACE_MS);
    };
    this.signal.addEventListener('abort', endGroup);
    child.on('exit', endGroup);

    return new Promise<number | string>((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (status, signal) => resolve(status ?? String(signal)));
    }).finally(() => {
      clearTimeout(deadline);
      this.signal.removeEventListener('abort', endGroup);
    });
  }
}

function killGroup(leader: number | undefined): void {
  try {
    if (leader !== undefined) process.kill(-leader, 'SIGKILL');
  } catch {
    // The group has just ended by itself.
  }
}
