/** Finds programs on the host's PATH, and runs short commands for their output. */
import { execFile } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

const ANSWER_TIMEOUT_MS = 20_000;

export function pathFolders(): string[] {
  return (process.env.PATH ?? '').split(delimiter).filter(Boolean);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Every program of this name on PATH, in order. */
export function programsNamed(name: string, platform = process.platform): string[] {
  const file = platform === 'win32' ? `${name.replace(/\.exe$/i, '')}.exe` : name;
  return pathFolders()
    .map((folder) => resolve(folder, file))
    .filter(isProgram);
}

export const hasProgram = (name: string): boolean => programsNamed(name).length > 0;

/** A command's standard output in English, or undefined if it is missing, fails or hangs. */
export function commandOutput(command: string, args: string[]): Promise<string | undefined> {
  const options = {
    env: { ...process.env, LC_ALL: 'C' },
    timeout: ANSWER_TIMEOUT_MS,
    killSignal: 'SIGKILL',
  } as const;
  return new Promise((answer) => {
    const child = execFile(command, args, options, (error, out) => answer(error ? undefined : out));
    child.stdin?.end();
  });
}
