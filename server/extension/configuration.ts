/** Fills in a debug configuration, and makes one where the user has none. */
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { EM_TI_C6000 } from '../../core/util/elf-file.js';
import { filesBelow } from '../host/source-folders.js';

export const TYPE = 'dm643x';
const COFF_C6000 = 0x99;

/** Like Code Composer Studio, it runs to `main`. */
export const configurationFor = (program: string): vscode.DebugConfiguration => ({
  type: TYPE,
  request: 'launch',
  name: basename(program),
  program,
  runToMain: true,
});

function isForC6000(path: string): boolean {
  const head = Buffer.alloc(22);
  try {
    if (!statSync(path).isFile()) return false;
    const file = openSync(path, 'r');
    readSync(file, head);
    closeSync(file);
  } catch {
    return false;
  }
  const isElf = head.toString('latin1', 0, 4) === '\x7fELF';
  return isElf ? head.readUInt16LE(18) === EM_TI_C6000 : head.readUInt16LE(20) === COFF_C6000;
}

/** The folder's one program, or the one that the user picks, with the latest build first. */
async function chooseProgram(folder: string | undefined): Promise<string | undefined> {
  const programs = (folder === undefined ? [] : filesBelow(folder))
    .filter((path) => /\.(out|elf|x64p)$/i.test(path) && isForC6000(path))
    .sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  if (programs.length === 1) return programs[0];
  const title = 'The program to debug';
  if (programs.length === 0) return (await vscode.window.showOpenDialog({ title }))?.[0].fsPath;
  const items = programs.map((path) => ({
    label: basename(path),
    description: vscode.workspace.asRelativePath(path),
    path,
  }));
  return (await vscode.window.showQuickPick(items, { title, matchOnDescription: true }))?.path;
}

/** Undefined if the user cancels. `svdFolder` holds a file for each member of the family. */
export async function completeConfiguration(
  workspace: vscode.WorkspaceFolder | undefined,
  given: vscode.DebugConfiguration,
  svdFolder: string,
): Promise<vscode.DebugConfiguration | undefined> {
  const folder = workspace?.uri.fsPath;
  const program = given.request ? undefined : await chooseProgram(folder);
  if (!given.request && program === undefined) return undefined;
  // The peripheral viewers each look for a key of their own.
  const svd = join(svdFolder, `${given.device ?? 'dm6437'}.svd`);
  return {
    ...(folder !== undefined && { cwd: folder, sourceDirs: [folder] }),
    ...(!given.svdFile && { svdPath: svd }),
    definitionPath: svd,
    ...given,
    ...(program !== undefined && configurationFor(program)),
  };
}
