/** Handles the packets with which GDB reads files: XML descriptions, the program and snapshots. */
import type { Image } from '../../../core/image/image.js';
import { memoryMapDescription, targetDescription } from '../description.js';
import { splitOnce, hexBytes, hexNumber, hexNumbers, toBinary } from '../encoding.js';
import { escape, MAX_PACKET } from '../framing.js';
import { form, type Packet } from '../packet.js';
import type { Session } from '../session.js';

/** The most bytes in one reply. Escaping can double them. */
const LONGEST_PIECE = MAX_PACKET / 2 - 16;
const MAX_OPEN_FILES = 64;
const ERRNO = { ENOENT: 'F-1,2', EBADF: 'F-1,9', EACCES: 'F-1,d', EMFILE: 'F-1,18' };
const STAT = { size: 64, modeAt: 8, sizeAt: 32, readableFile: 0o100444 };

export function document(
  object: string,
  contents: (session: Session, annex: string) => string | undefined,
): Packet {
  const name = `qXfer:${object}:read`;
  return {
    name,
    form: form('[^:]*:%n,%n'),
    features: [`${name}+`],
    handle(session, rest) {
      const [annex, range] = splitOnce(rest, ':');
      const [offset, length] = hexNumbers(range, 2);
      const text = contents(session, annex);
      if (text === undefined) return 'E00';
      const end = offset + Math.min(length, LONGEST_PIECE);
      return (end < text.length ? 'm' : 'l') + escape(text.slice(offset, end));
    },
  };
}

/** The name under which GDB can fetch the image. It reveals none of the host's folders. */
function servedName(image: Image | undefined): string | undefined {
  return image?.debugFile && `/${image.name.replace(/^.*[/\\]/s, '').replace(/[^\w.+-]/g, '_')}`;
}

function withFile(
  { files }: Session,
  descriptor: number,
  reply: (file: Uint8Array) => Uint8Array,
): string {
  const file = files.get(descriptor);
  if (!file) return ERRNO.EBADF;
  const bytes = reply(file);
  return `F${bytes.length.toString(16)};${escape(toBinary(bytes))}`;
}

export const documentPackets: Packet[] = [
  document('features', (_, annex) => (annex === 'target.xml' ? targetDescription() : undefined)),
  document('memory-map', ({ target }) => memoryMapDescription(target.machine.bus.map)),
  document('exec-file', ({ target }) => servedName(target.image)),
  { name: 'vFile:setfs', form: form('%n'), handle: () => 'F0' },
  {
    name: 'vFile:open',
    form: form('%b,%n,%n'),
    handle({ target: { image }, files, store }, rest) {
      const [name, more] = splitOnce(rest, ',');
      const [flags] = hexNumbers(more, 2);
      const path = hexBytes(name).toString();
      const file = path === servedName(image) ? image?.debugFile?.() : store.atPath(path);
      if (!file) return ERRNO.ENOENT;
      if (flags !== 0) return ERRNO.EACCES;
      if (files.size >= MAX_OPEN_FILES) return ERRNO.EMFILE;
      let descriptor = 1;
      while (files.has(descriptor)) descriptor++;
      files.set(descriptor, file);
      return `F${descriptor.toString(16)}`;
    },
  },
  {
    name: 'vFile:pread',
    form: form('%n,%n,%n'),
    handle(session, rest) {
      const [descriptor, count, offset] = hexNumbers(rest, 3);
      return withFile(session, descriptor, (file) =>
        file.subarray(offset, offset + Math.min(count, LONGEST_PIECE)),
      );
    },
  },
  {
    name: 'vFile:fstat',
    form: form('%n'),
    handle: (session, rest) =>
      withFile(session, hexNumber(rest), (file) => {
        const stat = Buffer.alloc(STAT.size);
        stat.writeUInt32BE(STAT.readableFile, STAT.modeAt);
        stat.writeUInt32BE(file.length, STAT.sizeAt);
        return stat;
      }),
  },
  {
    name: 'vFile:close',
    form: form('%n'),
    handle: ({ files }, rest) => (files.delete(hexNumber(rest)) ? 'F0' : ERRNO.EBADF),
  },
];
