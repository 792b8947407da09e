/** Passes command-line arguments to a program, in the `.args` section that TI's linker reserves. */
import { Malformed } from '../util/byte-reader.js';
import { Writer } from '../util/byte-writer.js';
import type { Image } from './image.js';

/** argc, then argv itself with its closing null, then the strings. */
function argumentBlock(address: number, words: string[]): Uint8Array {
  const out = new Writer().u32(words.length);
  const pointers = out.skip(4 * (words.length + 1));
  words.forEach((word, i) => {
    out.patch(pointers + 4 * i, address + out.length);
    out.cString(word);
  });
  return out.bytes;
}

/** The image with the arguments of `main` filled in. Throws if some are given and do not fit. */
export function withArguments(image: Image, args: string[]): Image {
  const { name, symbols, segments, debug } = image;
  const address = symbols.address('__c_args__');
  // DSP/BIOS has a section of that name too, but lays it out in a way of its own.
  const usable = !image.boot && symbols.address('BIOS_init') === undefined;
  const section = debug?.source.program.find((each) => each.name === '.args');
  const room = usable && section && section.address === address ? section.size : 0;
  if (room === 0 && args.length === 0) return image;
  const bytes = argumentBlock(address ?? 0, [name.replace(/^.*[/\\]/s, ''), ...args]);
  const size = bytes.length;
  if (address !== undefined && size <= room)
    return { ...image, segments: [...segments, { name: 'its arguments', address, size, bytes }] };
  if (args.length === 0) return image;
  throw new Malformed(
    `has no room for these arguments: only a program without DSP/BIOS that TI's linker made with --args=${size} or more takes them`,
  );
}
