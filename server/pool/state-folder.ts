/** `serve --state-dir`: a snapshot of each kept device, named by its id. */
import { mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Client } from '../../protocol/api/client.js';
import { checkWritable, TEMPORARY } from '../host/atomic-file.js';
import { writing } from '../host/file-problems.js';
import { readImageFile } from '../host/image-file.js';
import { downloadSnapshot } from '../snapshot/download.js';

/** The names of the server's own files. Any others in the folder are left alone. */
const SNAPSHOT_FILE = /^([0-9a-f]{12})\.snap$/;

export class StateFolder {
  constructor(private readonly folder: string) {
    writing(folder, () => {
      // Private, since the files hold the users' firmware.
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      for (const name of readdirSync(folder))
        if (TEMPORARY.test(name) && SNAPSHOT_FILE.test(name.replace(TEMPORARY, '')))
          rmSync(join(folder, name));
    });
    checkWritable(this.pathOf('0'));
  }

  private pathOf(id: string): string {
    return join(this.folder, `${id}.snap`);
  }

  /** The ids of the stored devices, oldest first. */
  ids(): string[] {
    const age = (id: string): number => statSync(this.pathOf(id)).mtimeMs;
    return readdirSync(this.folder)
      .flatMap((name) => SNAPSHOT_FILE.exec(name)?.[1] ?? [])
      .sort((a, b) => age(a) - age(b));
  }

  read(id: string): Uint8Array {
    return readImageFile(this.pathOf(id)).bytes;
  }

  save(id: string, client: Pick<Client, 'call'>): Promise<void> {
    return downloadSnapshot(client, this.pathOf(id));
  }

  remove(id: string): void {
    writing(this.pathOf(id), () => rmSync(this.pathOf(id), { force: true }));
  }
}
