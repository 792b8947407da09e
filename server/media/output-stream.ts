/** A media output file or pipe that grows during a run, and is valid after each write. */
import { closeSync, fstatSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { writing } from '../host/file-problems.js';
import { writeAll } from '../host/standard-streams.js';

export class OutputStream {
  length = 0;
  readonly seekable: boolean;
  private readonly descriptor: number;

  constructor(readonly path: string) {
    this.descriptor = writing(path, () => openSync(path, 'w'));
    this.seekable = fstatSync(this.descriptor).isFile();
  }

  /** If a write fails, as on a full disk, the file is cut back to its last length. */
  append(bytes: Uint8Array): void {
    writing(this.path, () => {
      try {
        if (this.seekable) this.writeAt(this.length, bytes);
        else writeAll(this.descriptor, bytes);
        this.length += bytes.length;
      } catch (error) {
        if (this.seekable) this.setLength(this.length);
        throw error;
      }
    });
  }

  writeAt(position: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;)
      done += writeSync(this.descriptor, bytes, done, bytes.length - done, position + done);
  }

  /** Truncates the file, or extends it with zeros. */
  setLength(length: number): void {
    ftruncateSync(this.descriptor, (this.length = length));
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

/** Takes frames or sound as they come. */
export interface Output<Piece> {
  write(piece: Piece): void;
  /** Brings the file up to date. */
  flush?(): void;
  close(): void;
}
