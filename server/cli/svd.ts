/** `dm643x svd`: prints the register tables as CMSIS-SVD, which editors' peripheral viewers read. */
import type { RegisterBlock } from '../../core/bus/register-block.js';
import type { AnyRegister, Field } from '../../core/bus/register-table.js';
import { Target } from '../../core/debug/target.js';
import { append } from '../../core/util/lazy.js';
import { hex } from '../../core/util/text.js';
import type { DeviceOptions } from '../../protocol/device-options.js';
import { print } from '../host/standard-streams.js';
import { version } from '../manifest.js';

const ACCESS = { rw: 'read-write', w1c: 'read-write', r: 'read-only', w: 'write-only' };

/** Every name and number here is ours, so none needs escaping. */
const leaves = (values: Record<string, string | number | undefined>): string[] =>
  Object.entries(values).flatMap(([tag, value]) =>
    value === undefined ? [] : `<${tag}>${value}</${tag}>`,
  );

const element = (tag: string, lines: string[], attributes = ''): string[] => [
  `<${tag}${attributes}>`,
  ...lines.map((line) => `  ${line}`),
  `</${tag}>`,
];

const field = ([name, { high, low, access }]: [string, Field]): string[] =>
  element(
    'field',
    leaves({
      name,
      bitOffset: low,
      bitWidth: high - low + 1,
      access: ACCESS[access],
      modifiedWriteValues: access === 'w1c' ? 'oneToClear' : undefined,
    }),
  );

/** No register has a `readAction`, since a debugger's read changes nothing here. */
function peripheral(name: string, blocks: RegisterBlock[]): string[] {
  const base = Math.min(...blocks.map(({ start }) => start));
  const all = blocks
    .flatMap(({ start, registers }) =>
      [...registers].map(([name, each]): [number, string, AnyRegister] => [
        start + each.offset - base,
        name,
        each,
      ]),
    )
    .sort(([a], [b]) => a - b);
  const registers = all.flatMap(([offset, name, { readable, writable, resetValue, fields }], i) =>
    element('register', [
      ...leaves({
        name,
        alternateRegister: all[i - 1]?.[0] === offset ? all[i - 1][1] : undefined,
        addressOffset: hex(offset, 1),
        access: ACCESS[readable && writable ? 'rw' : writable ? 'w' : 'r'],
        resetValue: hex(resetValue),
      }),
      ...(Object.keys(fields).length > 0
        ? element('fields', Object.entries<Field>(fields).flatMap(field))
        : []),
    ]),
  );
  const size = hex(all[all.length - 1][0] + 4, 1);
  return element('peripheral', [
    ...leaves({ name, description: name, baseAddress: hex(base) }),
    ...element('addressBlock', leaves({ offset: 0, size, usage: 'registers' })),
    ...element('registers', registers),
  ]);
}

export function svdOf({ device = 'dm6437' }: DeviceOptions): string {
  const blocks = new Map<string, RegisterBlock[]>();
  for (const block of new Target({ device, cold: true }).machine.chip.registerBlocks)
    if (block.registers.size > 0) append(blocks, block.name, block);
  const name = `TMS320${device.toUpperCase()}`;
  const description = `The registers of the ${name} that dm643x models`;
  const lines = element(
    'device',
    [
      ...leaves({ name, version, description, addressUnitBits: 8, width: 32, size: 32 }),
      ...leaves({ resetMask: hex(-1) }),
      ...element(
        'peripherals',
        [...blocks].flatMap((each) => peripheral(...each)),
      ),
    ],
    ' schemaVersion="1.3"',
  );
  return ['<?xml version="1.0" encoding="utf-8"?>', ...lines, ''].join('\n');
}

export const printSvd = (options: DeviceOptions): void => print(Buffer.from(svdOf(options)));
