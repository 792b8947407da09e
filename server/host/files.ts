/** The host files that a program may use, confined to `--host-dir`. */
import * as fs from 'node:fs';
import * as path from 'node:path';
import { Refusal, type HostFiles } from '../../core/debug/host.js';
import { UserError } from '../../core/util/errors.js';
import { printable } from '../../core/util/text.js';
import { attempt } from './file-problems.js';

export const MAX_OPEN_FILES = 256;

const { O_RDONLY, O_WRONLY, O_RDWR, O_APPEND, O_CREAT, O_TRUNC, O_EXCL, O_NOFOLLOW, O_NONBLOCK } =
  fs.constants;
const TARGET_APPEND = 0x8;
/** The target's `open` flags, the same in newlib and TI's library, each with the host's. */
const FLAGS = [
  [TARGET_APPEND, O_APPEND],
  [0x200, O_CREAT],
  [0x400, O_TRUNC],
  [0x800, O_EXCL],
];
const LARGEST_POSITION = 2 ** 31 - 1;

interface OpenFile {
  fd: number;
  position: number;
  appends: boolean;
}

function checkedHostDir(folder: string): string {
  const root = attempt(() => fs.realpathSync(folder));
  if (root && fs.statSync(root).isDirectory()) return root;
  throw new UserError('usage', `--host-dir ${printable(folder)} is not a folder`);
}

/** Finds a folder's entry in any letter case, as Windows does. An exact match comes first. */
function entryOf(folder: string, name: string): string {
  const exact = path.join(folder, name);
  if (fs.lstatSync(exact, { throwIfNoEntry: false })) return exact;
  const wanted = name.toLowerCase();
  const entries = attempt(() => fs.readdirSync(folder), []);
  return path.join(folder, entries.sort().find((each) => each.toLowerCase() === wanted) ?? name);
}

/** The regular files under one folder. No `..`, absolute path or symbolic link leads out of it. */
export class FolderFiles implements HostFiles {
  private readonly root: string;
  private readonly files = new Map<number, OpenFile>();

  private readonly working: string;

  /** `working` is relative to `folder` or, if not found there, to the process's own folder. */
  constructor(folder: string, working = '.') {
    this.root = this.working = checkedHostDir(folder);
    const isFolder = (place: string): boolean => fs.statSync(place).isDirectory();
    const found = [working, attempt(() => fs.realpathSync(working), working)]
      .map((name) => this.tryLocate(name))
      .find((place) => place !== undefined && attempt(() => isFolder(place), false));
    if (found === undefined)
      throw new UserError(
        'usage',
        `--host-cwd ${printable(working)} is not a folder inside --host-dir`,
      );
    this.working = found;
  }

  private tryLocate(name: string): string | undefined {
    try {
      return attempt(() => this.locate(name, true));
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  private contains(place: string): boolean {
    return place === this.root || place.startsWith(path.join(this.root, path.sep));
  }

  /** Firmware written on Windows has backslashes and drive letters. */
  private resolve(name: string): string {
    const slashed = name.replaceAll('\\', '/');
    const place = path.resolve(this.working, slashed);
    const onDrive = /^[a-z]:(\/.*)$/is.exec(slashed)?.[1];
    if (onDrive === undefined || (path.isAbsolute(slashed) && this.contains(place))) return place;
    return path.join(this.root, onDrive);
  }

  /** The real path of a directory entry or, with `follow`, of the target of a link there. */
  private locate(name: string, follow: boolean): string {
    const confine = (place: string): string => {
      if (this.contains(place)) return place;
      throw new Refusal(
        `"${printable(name)}" is outside --host-dir: use a path inside that folder, or start deeper in it with --host-cwd`,
      );
    };
    const named = confine(this.resolve(name));
    // The root cannot be removed or renamed, since its own entry lies outside it.
    if (!follow) confine(path.dirname(named));
    const parts = path.relative(this.root, named).split(path.sep);
    const entry = parts.reduce(
      (folder, part) => entryOf(confine(fs.realpathSync(folder)), part),
      this.root,
    );
    return follow && fs.existsSync(entry) ? confine(fs.realpathSync(entry)) : entry;
  }

  private using(descriptor: number, action: (file: OpenFile) => number): number {
    const file = this.files.get(descriptor);
    return file ? attempt(() => action(file), -1) : -1;
  }

  open(descriptor: number, name: string, targetFlags: number): number {
    if (descriptor < 3) return -1;
    this.close(descriptor);
    if (this.files.size >= MAX_OPEN_FILES) {
      throw new Refusal(
        `the program has ${MAX_OPEN_FILES} host files open, which is the limit: close some`,
      );
    }
    let flags = [O_RDONLY, O_WRONLY, O_RDWR, O_RDWR][targetFlags & 3];
    for (const [theirs, ours] of FLAGS) if (targetFlags & theirs) flags |= ours;
    return attempt(() => {
      // A dangling link must not create its target, and a FIFO must not block the device.
      const fd = fs.openSync(this.locate(name, true), flags | O_NOFOLLOW | O_NONBLOCK);
      this.files.set(descriptor, { fd, position: 0, appends: (targetFlags & TARGET_APPEND) !== 0 });
      if (fs.fstatSync(fd).isFile()) return descriptor;
      this.close(descriptor);
      return -1;
    }, -1);
  }

  close(descriptor: number): number {
    return this.using(descriptor, ({ fd }) => {
      this.files.delete(descriptor);
      fs.closeSync(fd);
      return 0;
    });
  }

  read(descriptor: number, count: number): Uint8Array | undefined {
    const bytes = new Uint8Array(count);
    const length = this.using(descriptor, (file) => {
      const done = fs.readSync(file.fd, bytes, 0, count, file.position);
      file.position += done;
      return done;
    });
    return length < 0 ? undefined : bytes.subarray(0, length);
  }

  write(descriptor: number, bytes: Uint8Array): number {
    return this.using(descriptor, (file) => {
      if (file.appends) file.position = fs.fstatSync(file.fd).size;
      if (file.position + bytes.length > LARGEST_POSITION) return -1;
      const done = fs.writeSync(file.fd, bytes, 0, bytes.length, file.position);
      file.position += done;
      return done;
    });
  }

  seek(descriptor: number, offset: number, origin: number): number {
    return this.using(descriptor, (file) => {
      const position = [0, file.position, fs.fstatSync(file.fd).size][origin] + offset;
      return position >= 0 && position <= LARGEST_POSITION ? (file.position = position) : -1;
    });
  }

  unlink(name: string): number {
    return attempt(() => fs.unlinkSync(this.locate(name, false)) ?? 0, -1);
  }

  rename(from: string, to: string): number {
    return attempt(() => fs.renameSync(this.locate(from, false), this.locate(to, false)) ?? 0, -1);
  }

  closeAll(): void {
    for (const descriptor of this.files.keys()) this.close(descriptor);
  }
}
