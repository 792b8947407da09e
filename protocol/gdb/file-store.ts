/** Keeps the snapshots and frames that `monitor` commands save, for GDB's `remote get`. */
import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { currentFrame, type FrameEncoders } from '../frame-encoders.js';
import type { Snapshots } from '../snapshots.js';

const LIMITS = { snapshots: 64, frames: 16, bytes: 256 * 2 ** 20 };
/** The path prefixes that `remote get` uses. They are not folders of the host. */
export const SNAPSHOT_FOLDER = 'snapshots/';
export const FRAME_FOLDER = 'frames/';

function checkName(name: string): void {
  if (/^[\w.-]{1,64}$/.test(name)) return;
  throw new UserError(
    'bad-value',
    'a name is up to 64 letters, digits, dots, dashes and underscores',
  );
}

/** The files are in the server's memory, so that no client can name a file of the host. */
export class FileStore {
  readonly snapshotFiles = new Map<string, Uint8Array>();

  private readonly frameFiles = new Map<string, Uint8Array>();

  constructor(
    private readonly snapshots: Snapshots,
    private readonly encoders: FrameEncoders,
  ) {}

  atPath(path: string): Uint8Array | undefined {
    return path.startsWith(SNAPSHOT_FOLDER)
      ? this.snapshotFiles.get(path.slice(SNAPSHOT_FOLDER.length))
      : this.frameFiles.get(path);
  }

  /** Saves as Y4M if the name ends so, else as PNG. A full store drops its oldest frame. */
  saveFrame(target: Target, name: string): void {
    const { frameFiles, encoders } = this;
    checkName(name);
    const file = encoders[/\.y4m$/i.test(name) ? 'y4m' : 'png'](currentFrame(target));
    frameFiles.delete(FRAME_FOLDER + name);
    frameFiles.set(FRAME_FOLDER + name, file);
    const [oldest] = frameFiles.keys();
    if (frameFiles.size > LIMITS.frames) frameFiles.delete(oldest);
  }

  saveSnapshot(target: Target, name: string): void {
    checkName(name);
    const others = [...this.snapshotFiles].filter(([each]) => each !== name);
    if (others.length >= LIMITS.snapshots)
      throw new UserError('limit', `a device keeps ${LIMITS.snapshots} snapshots: delete one`);
    const mostBytes = others.reduce((room, [, { length }]) => room - length, LIMITS.bytes);
    this.snapshotFiles.set(name, this.snapshots.save(target, { history: true, mostBytes }));
  }

  restoreSnapshot(target: Target, name: string): void {
    this.snapshots.restore(target, this.findSnapshot(name));
  }

  findSnapshot(name: string): Uint8Array {
    const file = this.snapshotFiles.get(name);
    if (file) return file;
    throw new UserError('unknown-name', `there is no snapshot named "${printable(name)}"`);
  }
}
