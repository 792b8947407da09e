/** Writes the video encoder's output as a Y4M video, or as a PNG of its last frame. */
import type { Frame } from '../../core/media/video.js';
import { printable } from '../../core/util/text.js';
import { checkWritable, writeAtomically } from '../host/atomic-file.js';
import { OutputStream, type Output } from './output-stream.js';
import { toPicture, toPlanes } from './planes.js';
import { encodePng } from './png.js';
import type { Note } from './diagnostics.js';
import { FRAME_LINE, headerFor } from './y4m.js';

/** How old a PNG may be if the process is killed outright. */
const PNG_INTERVAL_MS = 2000;
const NOTHING_SHOWN = 'the encoder showed no whole frame';

class Y4mOutput implements Output<Frame> {
  private readonly stream: OutputStream;
  /** The first frame sets the size and the rate of all. */
  private first: { width: number; height: number; header: string; record: Buffer } | undefined;
  private noted = false;

  constructor(
    path: string,
    private readonly note: Note,
  ) {
    this.stream = new OutputStream(path);
  }

  write(frame: Frame): void {
    const header = headerFor(frame);
    if (!this.first) {
      const record = Buffer.alloc(FRAME_LINE.length + frame.data.length, FRAME_LINE);
      this.first = { width: frame.width, height: frame.height, header, record };
      this.stream.append(Buffer.from(header));
    }
    const { width, height, record } = this.first;
    if (header !== this.first.header && !this.noted) {
      this.note(
        `the encoder changed its mode, but ${printable(this.stream.path)} keeps the size and the rate of its first frame`,
      );
      this.noted = true;
    }
    const fits = frame.width === width && frame.height === height;
    toPlanes(
      fits ? frame : toPicture(toPlanes(frame), width, height),
      record.subarray(FRAME_LINE.length),
    );
    this.stream.append(record);
  }

  close(): void {
    this.stream.close();
    if (!this.first) this.note(`${NOTHING_SHOWN}, so ${printable(this.stream.path)} is empty`);
  }
}

class PngOutput implements Output<Frame> {
  private last: Frame | undefined;
  private stale = false;
  private due = 0;

  constructor(
    private readonly path: string,
    private readonly note: Note,
  ) {
    checkWritable(path);
  }

  write(frame: Frame): void {
    const data =
      this.last?.data.length === frame.data.length
        ? this.last.data
        : new Uint8Array(frame.data.length);
    data.set(frame.data);
    this.last = { ...frame, data };
    this.stale = true;
    if (performance.now() >= this.due) this.flush();
  }

  flush(): void {
    if (!this.last || !this.stale) return;
    this.stale = false;
    writeAtomically(this.path, encodePng(this.last));
    this.due = performance.now() + PNG_INTERVAL_MS;
  }

  close(): void {
    this.flush();
    if (!this.last) this.note(`${NOTHING_SHOWN}, so ${printable(this.path)} is not written`);
  }
}

export function openVideoOutput(path: string, note: Note): Output<Frame> {
  return /\.png$/i.test(path) ? new PngOutput(path, note) : new Y4mOutput(path, note);
}
