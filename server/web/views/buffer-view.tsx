/** Shows the buffer that an expression names: against time, as a spectrum or as an image. */
import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { hex } from '../../../core/util/text.js';
import { LIMITS } from '../../../protocol/api/limits.js';
import type { Result } from '../../../protocol/api/methods.js';
import { fromBase64 } from '../format.js';
import { useLive } from '../session.js';
import { Bitmap, PIXEL_FORMATS, type ImageLayout } from './bitmap.js';
import { Choice, NumberField } from './fields.js';
import { Plot } from './plot.js';
import { SAMPLE_TYPES, samplesOf, type SampleLayout, type SampleType } from './samples.js';

const KINDS = ['time', 'spectrum', 'image'] as const;
const MAX_SAMPLES = 65_536;
const RANGES = {
  count: [1, MAX_SAMPLES],
  stride: [1, 4096],
  q: [0, 63],
  rate: [1, 1e9],
  width: [1, 2048],
  height: [1, 2048],
  pitch: [1, 8192],
} satisfies Record<string, [number, number]>;

type Layout = SampleLayout & ImageLayout & { count: number; rate?: number };

/** What the user has left open follows from the expression's type. */
function layoutOf(
  given: Partial<Layout>,
  { buffer, type: declared }: Result<'source.evaluate'>,
): Layout {
  const { element = '', bytes } = buffer ?? {};
  const {
    type = element in SAMPLE_TYPES ? (element as SampleType) : 'int16',
    stride = 1,
    q = 0,
  } = given;
  const { format = 'grey', rate } = given;
  const [[size], [pixelSize]] = [SAMPLE_TYPES[type], PIXEL_FORMATS[format]];
  const count =
    given.count ?? (bytes ? Math.min(Math.ceil(bytes / size / stride), MAX_SAMPLES) : 256);
  const rows = Number(/\[(\d+)\]\[/.exec(declared)?.[1]);
  const natural = bytes && rows ? Math.ceil(bytes / rows / pixelSize) : 720;
  const chosen = given.width ?? Math.min(natural, RANGES.width[1]);
  const width = format === 'UYVY' ? chosen + (chosen % 2) : chosen;
  const pitch = given.pitch ?? width * pixelSize;
  const height =
    given.height ?? (bytes ? Math.min(Math.ceil(bytes / pitch), RANGES.height[1]) : 480);
  return { type, stride, q, count, rate, format, width, height, pitch };
}

interface Props {
  expression: string;
  /** Whose variables the expression sees. */
  place?: { frame?: number; task?: number };
}

export function BufferView({ expression, place }: Props): JSX.Element {
  const [kind, setKind] = useState<(typeof KINDS)[number]>('time');
  const [given, setGiven] = useState<Partial<Layout>>({});
  const { value, problem } = useLive(
    async (client) => {
      const variable = await client.call('source.evaluate', {
        expression,
        ...place,
        readOnly: true,
      });
      const { buffer, state } = variable;
      const layout = layoutOf(given, variable);
      if (!buffer)
        return { layout, kind, note: `${variable.value} is no array, pointer or address` };
      const { type, count, stride, pitch, height, width, format } = layout;
      const wanted =
        kind === 'image'
          ? pitch * (height - 1) + width * PIXEL_FORMATS[format][0]
          : SAMPLE_TYPES[type][0] * ((count - 1) * stride + 1);
      const { address } = buffer;
      const length = Math.min(wanted, LIMITS.readBytes);
      const { data } = await client.call('memory.read', { address, length, partial: true });
      const got = Math.floor((data.replace(/=+$/, '').length * 3) / 4);
      const doubt =
        state === 'stale' || state === 'in-flight' ? `The address is ${variable.value}` : undefined;
      return {
        layout,
        kind,
        data,
        note: got < wanted ? `Only ${got} bytes were read from ${hex(address)}` : doubt,
      };
    },
    [expression, place?.frame, place?.task, kind, given],
  );
  const bytes = useMemo(() => value?.data && fromBase64(value.data), [value]);
  const samples = useMemo(
    () => (bytes && value && value.kind !== 'image' ? samplesOf(bytes, value.layout) : []),
    [bytes],
  );
  const layout = value?.layout;

  const field = (name: keyof typeof RANGES, label: string): JSX.Element => (
    <NumberField
      key={name}
      label={label}
      range={RANGES[name]}
      value={given[name]}
      fallback={layout?.[name]}
      onChange={(each) => setGiven({ ...given, [name]: each })}
    />
  );
  const choice = <Name extends 'type' | 'format'>(
    name: Name,
    label: string,
    table: object,
  ): JSX.Element => (
    <Choice
      key={name}
      label={label}
      value={given[name] ?? layout?.[name] ?? ''}
      options={Object.keys(table)}
      onChange={(each) => setGiven({ ...given, [name]: each })}
    />
  );
  return (
    <div class="buffer-view">
      <div class="settings">
        <Choice label="Show" value={kind} options={KINDS} onChange={(each) => setKind(each)} />
        {kind === 'image'
          ? [
              choice('format', 'Format', PIXEL_FORMATS),
              field('width', 'Pixels'),
              field('height', 'Rows'),
              field('pitch', 'Bytes a row'),
            ]
          : [
              choice('type', 'Type', SAMPLE_TYPES),
              field('count', 'Count'),
              field('stride', 'Stride'),
              field('q', 'Q'),
              field('rate', 'Hz'),
            ]}
      </div>
      {(problem ?? value?.note) && <p class="problem">{problem ?? value?.note}</p>}
      {bytes && layout && value.kind === 'image' && <Bitmap bytes={bytes} {...layout} />}
      {samples.length > 0 && (
        <Plot samples={samples} spectrum={value?.kind === 'spectrum'} rate={layout?.rate} />
      )}
    </div>
  );
}
