/** Opens a command's media files, loading the media code only if one is named. */
import { UserError } from '../../core/util/errors.js';
import type { Client } from '../../protocol/api/client.js';
import type { MediaFiles } from '../media/media-files.js';
import { hasMedia, type MediaOptions } from '../media/options.js';
import type { Note } from '../media/diagnostics.js';

/** Opens and checks the inputs. The files are closed properly however the process exits. */
export async function openMedia(
  options: MediaOptions,
  note: Note,
): Promise<MediaFiles | undefined> {
  if (!hasMedia(options)) return undefined;
  if (options.videoIn === '-' && options.audioIn === '-')
    throw new UserError('usage', 'only one of --video-in and --audio-in can be standard input');
  if (options.videoOut === '-' || options.audioOut === '-')
    throw new UserError(
      'usage',
      "standard output is the program's console: name a file or a named pipe, and not -",
    );
  const files = new (await import('../media/media-files.js')).MediaFiles(note);
  await files.openInputs(options);
  process.on('exit', () => files.close());
  return files;
}

/** Opens the outputs, and connects all the files to a device in another thread or on a server. */
export async function attachMedia(
  client: Pick<Client, 'call' | 'on'>,
  files: MediaFiles,
  options: MediaOptions,
): Promise<void> {
  files.openOutputs(options);
  await (await import('../media/attach.js')).attachMedia(client, files);
}
