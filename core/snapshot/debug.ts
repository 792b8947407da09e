/** The shapes of the debugger's saved state: the image, stops, inferior calls and replay logs. */
import type { FaultCause } from '../bus/fault.js';
import type { Inputs } from '../chip/inputs.js';
import { SymbolTable, type ImageSymbol } from '../debug-info/symbols.js';
import type { LoggedInput } from '../debug/history/history.js';
import type { LogState } from '../debug/history/log.js';
import type { Place } from '../debug/history/place.js';
import type { HostAnswer } from '../debug/history/recorded-host.js';
import type { InferiorCallState, ParkedCpuState } from '../debug/inferior-calls.js';
import type { Position } from '../debug/run-control.js';
import type { RuntimeState } from '../debug/runtime.js';
import type { Stop } from '../debug/stop.js';
import { MAX_IMAGE_BYTES, type Image, type Segment } from '../image/image.js';
import { readImage } from '../image/read-image.js';
import {
  address,
  bytes,
  converted,
  count,
  flag,
  list,
  name,
  object,
  oneOf,
  optional,
  sentence,
  signed,
  tagged,
  time,
  upTo,
  where,
  whole,
  word,
  type Shape,
} from '../util/shape.js';
import { LOOP, PIPELINE } from './cpu.js';

/** No list can be longer in a document of the largest size. */
const MAX_LIST_LENGTH = 2 ** 24;

const file = bytes(MAX_IMAGE_BYTES);
const size = upTo(2 ** 32);

export const POSITION = object<Position>({
  shown: optional(address),
  reported: list(address, 1024),
  softwareBreakpointReported: flag,
});

export const RUNTIME = object<RuntimeState>({
  abortCaller: optional(address),
  order: object({ little: flag, proven: flag }),
  mainReturn: optional(object({ pc: address, sp: word })),
  mainResult: optional(word),
  status: optional(word),
  program: optional(count),
});

const parked = object<ParkedCpuState>({
  pc: address,
  sp: address,
  pipeline: PIPELINE,
  loop: LOOP,
  position: POSITION,
  loopHistory: signed,
  amr: signed,
  tsr: signed,
  programCycles: count,
});

export const INFERIOR_CALLS = object<InferiorCallState>({
  pc: optional(address),
  written: list(upTo(63), 64),
  previousSp: optional(address),
  parked: list(parked, 64),
});

const at = { pc: address, cycles: count };

export const STOP = tagged<Stop, 'reason'>('reason', {
  halt: at,
  step: at,
  'history-start': at,
  breakpoint: { ...at, id: count },
  'software-breakpoint': at,
  watchpoint: {
    ...at,
    id: count,
    kind: oneOf(['read', 'write', 'access']),
    address,
    channel: optional(sentence),
  },
  exit: { ...at, status: word },
  abort: { ...at, caller: address },
  fault: { ...at, cause: sentence as Shape<FaultCause>, message: sentence },
});

const segment = where(
  object<Segment>({ name, address, size, bytes: optional(file) }),
  'a segment that fits its size and 32 bits',
  ({ address, size, bytes }) => address + size <= 2 ** 32 && (bytes?.length ?? 0) <= size,
);

const symbol = object<ImageSymbol>({
  name,
  alias: optional(name),
  address,
  end: count,
  sized: flag,
  global: flag,
});

const image = object<Omit<Image, 'debug' | 'debugFile'>>({
  name,
  entry: address,
  segments: where(
    list(segment, MAX_LIST_LENGTH),
    `segments of ${MAX_IMAGE_BYTES >> 20} MB or less`,
    (all) => all.reduce((sum, { size }) => sum + size, 0) <= MAX_IMAGE_BYTES,
  ),
  symbols: converted(list(symbol, MAX_LIST_LENGTH), (all) => new SymbolTable(all)),
  boot: optional(object({ script: optional(file) })),
  reserved: optional(list(segment, MAX_LIST_LENGTH)),
  executable: optional(file),
  others: optional(
    list(
      converted(
        object<{ name: string; executable: Uint8Array }>({ name, executable: file }),
        (other) => readImage(other.executable, other.name),
      ),
      1024,
    ),
  ),
});

/** The debug information is read again from the executable. */
export const IMAGE = converted(image, (saved): Image => {
  const { debug, debugFile } = saved.executable
    ? readImage(saved.executable, saved.name)
    : ({} as Partial<Image>);
  return { ...saved, debug, debugFile };
});

export const PLACE = object<Place>({ era: count, cycle: count, time, inputs: count, due: flag });

const log = <Entry>(entry: Shape<Entry>): Shape<LogState<Entry>> =>
  object({ first: count, entries: list(entry, MAX_LIST_LENGTH) });

export function inputLog(inputs: Inputs): Shape<LogState<LoggedInput>> {
  const forms = { memory: { address, bytes: file }, ...inputs.shapes };
  const input = tagged<LoggedInput['input'], 'kind'>('kind', forms as never);
  return log(object<LoggedInput>({ place: PLACE, pc: address, input }));
}

export const ANSWERS = log(
  object<HostAnswer>({
    result: optional(whole(-(2 ** 52), 2 ** 52)),
    data: optional(bytes(0xffff)),
    refusal: optional(sentence),
    question: optional(name),
  }),
);
