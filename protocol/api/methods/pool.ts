/** Declares the methods that manage a server's devices, which the connection itself answers. */
import type { TOptional, TSchema, TUnsafe } from 'typebox';
import { deviceOptionRows, type DeviceOption, type DeviceOptions } from '../../device-options.js';
import { method } from '../method.js';
import {
  about,
  Bytes,
  Count,
  Flag,
  list,
  Name,
  object,
  oneOf,
  optional,
  Seconds,
  Text,
  whole,
} from '../schemas.js';

function optionSchema(row: DeviceOption): TSchema {
  const sentence = `${row.about[0].toUpperCase()}${row.about.slice(1)}.`;
  if (row.kind === 'choices') return about(list(oneOf(...(row.choices as string[]))), sentence);
  if (row.kind !== 'choice') return about(row.kind === 'flag' ? Flag : Bytes, sentence);
  const fallback = row.default === undefined ? '' : ` \`${row.default}\` if left out.`;
  return about(oneOf(...(row.choices as string[])), sentence + fallback);
}

type Options = Required<DeviceOptions<string>>;
const deviceOptions = Object.fromEntries(
  deviceOptionRows.map(([name, row]) => [name, optional(optionSchema(row))]),
) as unknown as { [Name in keyof Options]: TOptional<TUnsafe<Options[Name]>> };

const Id = about(Name, 'What `device.create` gave, or `default`.');
const device = {
  id: about(Text, 'What the other methods, and `?device=` in a URL, call it.'),
  device: about(Text, 'The member of the family.'),
  created: about(Text, 'When it was made, in ISO 8601.'),
  clients: about(Count, 'The API and GDB connections that use it.'),
  gdbPort: optional(about(Count, 'Its own GDB port.')),
  idleTimeout: optional(about(Seconds, 'It is destroyed once it has had no client for so long.')),
};
const Device = object(device, { title: 'a device, as `device.create` gives it' });

export const POOL_METHODS = {
  'device.create': method(
    'Starts another device, halted, as `dm643x serve` would. The connection stays on the one that it uses.',
    {
      ...deviceOptions,
      image: optional(about(Bytes, 'The program to load.')),
      imageName: optional(about(Name, 'What messages call it.')),
      loadAddress: optional(about(whole(0, 2 ** 32 - 1), 'It is a raw binary, to be loaded here.')),
      symbols: optional(
        about(Bytes, 'The `.out` or ELF file that the image or flash was made from.'),
      ),
      symbolsName: optional(about(Name, 'What messages call that.')),
      earlierSymbols: optional(
        about(list(Bytes), 'The same of further programs, such as a boot loader.'),
      ),
      hostCwd: optional(
        about(Name, "The program's working folder, inside the server's `--host-dir`."),
      ),
      videoIn: optional(about(Bytes, 'What the video decoder sees, repeated: a Y4M or PNG file.')),
      audioIn: optional(about(Bytes, "The codec's inputs, and then silence: a WAV file.")),
      atReset: optional(about(Flag, 'A program that boots is left at the reset, before its boot.')),
      gdbPort: optional(about(whole(0, 65535), 'Opens a GDB port for it; 0 picks a free one.')),
      temporary: optional(about(Flag, 'It is destroyed when this connection ends.')),
    },
    Device,
  ),
  'device.list': method(
    "Lists the server's devices.",
    {},
    object({
      devices: about(list(Device), 'Oldest first.'),
      maxDevices: about(Count, 'How many there can be beside the default one.'),
    }),
  ),
  'device.use': method(
    'Moves this connection to a device. Its subscriptions, waits and run on the last one end.',
    { id: Id },
    Device,
  ),
  'device.keep': method(
    "Lets a temporary device outlast the connection that made it. A server with `--state-dir` stores the device's present state before it answers.",
    { id: Id },
    object({
      ...device,
      stored: optional(about(Flag, 'With `--state-dir`: whether it could be stored.')),
    }),
  ),
  'device.destroy': method(
    'Ends a device other than the default one, and disconnects its GDB.',
    { id: Id, unlessKept: optional(about(Flag, 'Leave it if it is not temporary.')) },
    object({ id: about(Text, 'The same id.') }),
  ),
};
