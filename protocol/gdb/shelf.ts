import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { presentFrame, type Pictures } from '../pictures.js';
import type { Snapshots } from '../snapshots.js';

const SHELF = { snapshots: 64, frames: 16, bytes: 256 * 2 ** 20 };
/** Where GDB's `remote get` finds them. It is no folder of the host. */
export const FOLDER = 'snapshots/';
export const FRAME_FOLDER = 'frames/';

function checkName(name: string): void {
  if (/^[\w.-]{1,64}$/.test(name)) return;
  throw new UserError(
    'bad-value',
    'a name is up to 64 letters, digits, dots, dashes and underscores',
  );
}

/** A device's named snapshots and frames, in the server's memory, so that no client names a file of the host. */
export class Shelf {
  readonly files = new Map<string, Uint8Array>();

  private readonly frames = new Map<string, Uint8Array>();

  constructor(
    private readonly snapshots: Snapshots,
    private readonly pictures: Pictures,
  ) {}

  atPath(path: string): Uint8Array | undefined {
    return path.startsWith(FOLDER)
      ? this.files.get(path.slice(FOLDER.length))
      : this.frames.get(path);
  }

  /** As Y4M if the name says so, and otherwise as PNG. The oldest gives way. */
  saveFrame(target: Target, name: string): void {
    const { frames, pictures } = this;
    checkName(name);
    const file = pictures[/\.y4m$/i.test(name) ? 'y4m' : 'png'](presentFrame(target));
    frames.delete(FRAME_FOLDER + name);
    frames.set(FRAME_FOLDER + name, file);
    const [oldest] = frames.keys();
    if (frames.size > SHELF.frames) frames.delete(oldest);
  }

  save(target: Target, name: string): void {
    checkName(name);
    const others = [...this.files].filter(([each]) => each !== name);
    if (others.length >= SHELF.snapshots)
      throw new UserError('limit', `a device keeps ${SHELF.snapshots} snapshots: delete one`);
    const mostBytes = others.reduce((room, [, { length }]) => room - length, SHELF.bytes);
    this.files.set(name, this.snapshots.save(target, { history: true, mostBytes }));
  }

  restore(target: Target, name: string): void {
    this.snapshots.restore(target, this.find(name));
  }

  find(name: string): Uint8Array {
    const file = this.files.get(name);
    if (file) return file;
    throw new UserError('unknown-name', `there is no snapshot named "${printable(name)}"`);
  }
}
