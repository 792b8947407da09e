/** Handles the packets that resume, step and reverse the CPU, and that set breakpoints. */
import { Z_KINDS } from '../client-breakpoints.js';
import { hexNumber, hexNumbers } from '../encoding.js';
import { form, type Packet } from '../packet.js';
import type { Session } from '../session.js';
import { SIGNAL, signalOf, signalReply } from '../stop-reply.js';

const modeOf = (letter: string): 'continue' | 'step' =>
  letter.toLowerCase() === 's' ? 'step' : 'continue';

/** `c` and `s` may name an address to go on from; `C` and `S` a signal first. */
function resumePacket(name: string): Packet {
  const signalled = name === name.toUpperCase();
  return {
    name,
    form: form(signalled ? '%n(?:;%n)?' : '(?:%n)?'),
    handle(session, rest) {
      const [signal, address = ''] = signalled ? rest.split(';') : ['0', rest];
      const passed = hexNumber(signal);
      if (address)
        session.target.apply({ kind: 'register', name: 'PC', value: hexNumber(address) });
      session.resume(modeOf(name), passed);
      return undefined;
    },
  };
}

function reversePacket(name: string, feature: string): Packet {
  return {
    name,
    features: [feature],
    handle: (session) => void session.reverse(modeOf(name[1])),
  };
}

function breakpointPacket(name: string, action: 'insert' | 'remove'): Packet {
  return {
    name,
    form: form(action === 'insert' ? '%n,%n,%n(?:;X.*)?' : '%n,%n,%n'),
    features: action === 'insert' ? ['swbreak+', 'hwbreak+', 'ConditionalBreakpoints+'] : [],
    handle({ breakpoints, conditions }, rest) {
      const [place] = rest.split(';', 1);
      const [type, address, length] = hexNumbers(place, 3);
      if (type >= Z_KINDS.length) return '';
      const condition = conditions.read(address, rest.slice(place.length));
      breakpoints[action](type, address, length, condition);
      return 'OK';
    },
  };
}

/** The stop reply for a GDB that has just attached. An ended program can still be examined. */
export function initialStopReply(session: Session): string {
  const { target } = session;
  session.halt();
  session.refreshCache();
  const { lastStop } = target;
  return signalReply(session, lastStop.reason === 'halt' ? SIGNAL.TRAP : signalOf(lastStop));
}

export const executionPackets: Packet[] = [
  { name: '?', handle: initialStopReply },
  ...['c', 'C', 's', 'S'].map(resumePacket),
  { name: 'vCont?', features: ['vContSupported+'], handle: () => 'vCont;c;C;s;S' },
  {
    name: 'vCont',
    form: form('(?:[cs]|[CS][0-9a-fA-F]{2})(?:[:;].*)?'),
    handle(session, rest) {
      // There is one CPU, and DSP/BIOS picks the task, so the first action applies to all threads.
      const [action] = rest.split(/[:;]/, 1);
      session.resume(modeOf(action[0]), hexNumber(action.slice(1) || '0'));
      return undefined;
    },
  },
  reversePacket('bs', 'ReverseStep+'),
  reversePacket('bc', 'ReverseContinue+'),
  {
    name: 'F',
    form: form('-?%n(?:,%n(?:,C)?)?(?:;.*)?'),
    handle(session, rest) {
      if (!session.terminal.buffer) return '';
      return void session.terminalRead(parseInt(rest, 16), /^[^;]*,C(;|$)/.test(rest));
    },
  },
  breakpointPacket('Z', 'insert'),
  breakpointPacket('z', 'remove'),
];
