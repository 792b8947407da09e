/** Runs GDB's `monitor` commands, and holds their table. */
import { RESET_TYPES } from '../../core/chip/chip.js';
import { describePipeline } from '../../core/cpu/describe.js';
import { codeAt, listing } from '../../core/evidence/report.js';
import { UserError } from '../../core/util/errors.js';
import { columns, hex, printable } from '../../core/util/text.js';
import { choose } from '../names.js';
import { describeHold, STALE_REGISTERS } from './console-notices.js';
import { ERROR, hexBytes } from './encoding.js';
import { CHIP_COMMANDS } from './monitor/chip.js';
import { forGdb, type MonitorClient, type MonitorCommand } from './monitor/command.js';
import { TIME_COMMANDS } from './monitor/time.js';
import { form, type Packet } from './packet.js';
import { FRAME_FOLDER } from './file-store.js';

const LONGEST_LISTING = 1000;

function disassemble({ target }: MonitorClient, [place = 'pc', howMany = '12']: string[]): string {
  const count = Number(howMany);
  if (!Number.isInteger(count) || count < 1 || count > LONGEST_LISTING) {
    throw new UserError('bad-value', `the count must be from 1 to ${LONGEST_LISTING}`);
  }
  const address = /^\$?pc$/i.test(place) ? target.pc : target.symbols.resolve(place);
  const lines = codeAt(target, address, count);
  if (lines.length === 0)
    throw new UserError('bad-address', `there is no memory at ${hex(address)}`);
  return listing(target, lines);
}

function reset(session: MonitorClient, [how = 'power-on']: string[]): string {
  const { target } = session;
  // IDEs send `reset halt` and `reset init`, which other GDB servers accept.
  const type = how === 'halt' || how === 'init' ? 'power-on' : choose('reset', how, RESET_TYPES);
  session.halt();
  if (type === 'power-on') session.restart();
  else target.apply({ kind: 'reset', type });
  return `Halted at ${target.symbols.label(target.pc)}.${forGdb(session, STALE_REGISTERS)}\n${describeHold(target)}`;
}

export const MONITOR_COMMANDS: MonitorCommand[] = [
  {
    name: 'help',
    usage: [],
    summary: 'List these commands',
    run: () =>
      columns(
        MONITOR_COMMANDS.map(({ name, usage, summary }) => [[name, ...usage].join(' '), summary]),
      ),
  },
  {
    name: 'reset',
    usage: ['[power-on|warm|max]'],
    summary:
      'Reset the chip and halt. After power-on, the default, the program is at its entry point',
    run: reset,
  },
  {
    name: 'pipeline',
    usage: [],
    summary: 'Show the cycle count, the results and branches in flight, and the loop buffer',
    run: ({ target }) =>
      describePipeline(target.machine.cpu, (address) => target.symbols.label(address)),
  },
  {
    name: 'disassemble',
    usage: ['[ADDRESS|SYMBOL]', '[COUNT]'],
    summary: 'List instructions, compact ones included; by default 12 from the PC',
    run: disassemble,
  },
  {
    name: 'console',
    usage: ['on|off'],
    summary: "Have the program's C library read its input from this GDB's terminal",
    run({ terminal }, [state]) {
      if (!terminal) throw new UserError('bad-state', 'this command is for GDB alone');
      terminal.enabled = choose('state', state, ['on', 'off']) === 'on';
      return '';
    },
  },
  ...CHIP_COMMANDS,
  {
    name: 'frame',
    usage: ['[NAME]'],
    summary: 'Keep what the video encoder shows now, as PNG or, for a name in .y4m, as Y4M',
    run({ target, store, terminal }, [name = 'frame.png']) {
      if (!terminal) throw new UserError('bad-state', 'this command is for GDB alone');
      store.saveFrame(target, name);
      return `Saved the frame of cycle ${target.cycles}. To copy it to a file: remote get ${FRAME_FOLDER}${name} FILE\n`;
    },
  },
  ...TIME_COMMANDS,
];

/** `prepare` is called once the command is known to be well formed. */
export function runMonitorCommand(
  session: MonitorClient,
  line: string,
  prepare: () => void,
): string {
  const [name, ...args] = line.trim().split(/\s+/);
  const command = MONITOR_COMMANDS.find((each) => each.name === (name || 'help'));
  if (!command)
    throw new UserError(
      'unknown-name',
      `there is no monitor command "${printable(name)}"; try "monitor help"`,
    );
  const needed = command.usage.filter((each) => !each.startsWith('['));
  if (args.length < needed.length || args.length > command.usage.length) {
    throw new UserError('usage', `usage: monitor ${[name, ...command.usage].join(' ')}`);
  }
  prepare();
  return command.run(session, args);
}

export const monitorPacket: Packet = {
  name: 'qRcmd',
  form: form('%b'),
  handle(session, rest) {
    session.print(session.notices.take());
    try {
      const line = hexBytes(rest).toString();
      session.print(runMonitorCommand(session, line, () => session.loads.completePendingLoad()));
      return 'OK';
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      session.print(`${error.message}\n`);
      return ERROR.refused;
    }
  },
};
