/** Checks that the output files of a command line overwrite none of its other files. */
import { flagOf } from '../../core/util/text.js';
import { readImageFile, type ImageFile } from '../host/image-file.js';
import { checkOutputs, type NamedFile } from '../host/output-files.js';
import { mediaFiles, type MediaOptions } from '../media/options.js';

const REPORTS = ['json', 'junit', 'coverage', 'profile', 'trace', 'saveOnFailure'] as const;

/** The files read while options were parsed. An option keeps the contents, but not the path. */
const read: NamedFile[] = [];

export function readOptionFile(role: string, path: string): ImageFile {
  read.push({ role, path });
  return readImageFile(path);
}

export function checkFiles(
  image: string | undefined,
  options: MediaOptions & { [Name in (typeof REPORTS)[number]]?: string },
): void {
  const [inputs, outputs] = mediaFiles(options);
  const reports = REPORTS.flatMap((name): NamedFile[] => {
    const path = options[name];
    const holds = name === 'saveOnFailure' ? 'snapshot' : undefined;
    return path === undefined ? [] : [{ role: flagOf(name), path, holds }];
  });
  if (image !== undefined) inputs.push({ role: 'the image', path: image });
  checkOutputs([...read, ...inputs], [...reports, ...outputs]);
}
