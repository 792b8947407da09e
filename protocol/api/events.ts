/** The table of events and other notifications that the server sends, with their schemas. */
import type { Static, TObject, TProperties } from 'typebox';
import {
  about,
  Bytes,
  Count,
  Cycle,
  finding,
  frame,
  frameRequest,
  Leds,
  NumbersByName,
  object,
  oneOf,
  optional,
  SampleRate,
  sound,
  stop,
  Text,
} from './schemas.js';

const event = <Params extends TProperties>(
  summary: string,
  params: Params,
): { summary: string; params: TObject<{ cycle: typeof Cycle } & Params> } => ({
  summary,
  params: object({ cycle: Cycle, ...params }),
});

/** What a client can subscribe to. Each comes as a notification whose `method` is its name. */
export const EVENTS = {
  stop: event('The device stopped, whoever caused it. A load is a stop too.', stop),
  resume: event('The device began to run or step.', {}),
  output: event('The program wrote to its console or to a UART.', {
    stream: about(oneOf('stdout', 'stderr', 'uart0', 'uart1'), 'Where it wrote.'),
    data: about(Bytes, 'What it wrote.'),
    text: about(Text, 'The same as UTF-8. A split character comes with its last byte.'),
  }),
  psc: event('A module reached a new state.', {
    module: about(Count, 'Its LPSC number.'),
    name: about(Text, 'Its name.'),
    state: about(Text, 'The state.'),
  }),
  clock: event("A clock's rate changed.", {
    tree: about(NumbersByName, 'Every rate in Hz, as `clock.tree` gives them.'),
  }),
  reset: event('The chip or the DSP was reset.', {
    type: about(
      oneOf('power-on', 'warm', 'max', 'local', 'module'),
      '`local` and `module` reset the DSP alone.',
    ),
  }),
  interrupt: event('The CPU took an interrupt.', {
    number: about(Count, 'The vector: 1 for NMI, else 4 to 15.'),
    event: optional(about(Count, 'The system event that the INTC selects for it.')),
  }),
  leds: event("One of the board's LEDs changed.", { leds: Leds }),
  discard: event('A change made in the past discarded the recorded future.', {
    end: about(Count, 'The cycle to which that had reached.'),
  }),
  finding: event('The program broke a hardware rule.', finding),
  log: event("A logpoint was passed, or a breakpoint's condition failed.", {
    id: about(Count, 'What `source.setBreakpoint` gave.'),
    text: about(Text, 'The message, on one line.'),
  }),
};

export const NOTIFICATIONS = {
  ...EVENTS,
  missed: event(
    'Events were dropped here, since they came faster than the client read them. Every subscriber gets this; its `cycle` is that of the last one dropped.',
    { counts: about(NumbersByName, 'How many of each event.') },
  ),
  'run.output': event(
    "What the program of this connection's `run.start` wrote to its console. None is dropped: the device waits for the client.",
    {
      data: about(Bytes, 'Host I/O and UART0, in order.'),
      stream: optional(about(oneOf('stderr'), 'Set if it is what the program wrote there.')),
    },
  ),
  'run.note': event('A remark on the run, such as a finding.', {
    text: about(Text, 'Whole lines, as `dm643x run` prints them.'),
  }),
  'run.wantsInput': event('The program of the run wants console input: send `run.input`.', {}),
  'console.wantsInput': event('The program waits for a `console.write` of this connection.', {}),
  'media.wantsFrame': event(
    'The decoder needs a frame soon: send `media.giveFrame`.',
    frameRequest,
  ),
  'media.wantsSamples': event('The codec needs samples soon: send `media.giveSamples`.', {
    first: about(Count, 'The number of the first, counted from the start of the input.'),
    count: about(Count, 'How many.'),
    rate: about(SampleRate, "The codec's samples in a second."),
  }),
  'media.frame': event('The encoder has sent a frame.', frame),
  'media.samples': event('The codec has played these samples.', sound),
};

export type EventName = keyof typeof EVENTS;
export type Notifications = {
  [Name in keyof typeof NOTIFICATIONS]: Static<(typeof NOTIFICATIONS)[Name]['params']>;
};
