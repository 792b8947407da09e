/** The monitor commands that reach the chip around the CPU. */
import { SWITCHES, type SwitchName } from '../../../core/board/options.js';
import { MODULE_STATES, MODULES } from '../../../core/chip/module.js';
import type { Target } from '../../../core/debug/target.js';
import { explainFinding } from '../../../core/evidence/report.js';
import { ICEPICK_COMMANDS } from '../../../core/soc/power/icepick.js';
import { UserError } from '../../../core/util/errors.js';
import { columns, hex, printable } from '../../../core/util/text.js';
import { choose, findModule, findRegister } from '../../names.js';
import { readRegister } from '../../registers.js';
import type { MonitorCommand } from './command.js';

const [DSP] = MODULES.DSP;

function parseValue(text: string): number {
  const value = /^(0x[0-9a-f]+|-?\d+)$/i.test(text) ? Number(text) : NaN;
  if (value >= -(2 ** 31) && value < 2 ** 32) return value;
  throw new UserError('bad-value', `${printable(text)} is not a 32-bit value`);
}

function isOn(text: string | undefined): boolean {
  if (text === 'on' || text === 'off') return text === 'on';
  throw new UserError('usage', 'the last word must be "on" or "off"');
}

function moduleTable({ machine }: Target, only?: number): string {
  const rows = machine.blocks.psc
    .modules()
    .filter(({ number, present }) => (only === undefined ? present : number === only))
    .map(({ number, name, state, next, localReset }) => [
      String(number),
      name,
      state + (localReset ? ', in local reset' : ''),
      next === state ? '' : `(NEXT is ${next})`,
    ]);
  return columns(rows);
}

export const CHIP_COMMANDS: MonitorCommand[] = [
  {
    name: 'register',
    usage: ['NAME', '[VALUE]'],
    summary: 'Show a register such as PLLC1.PLLM with its fields, or write it first',
    run({ target }, [given, text]) {
      const register = findRegister(target, given);
      if (text !== undefined)
        target.apply({ kind: 'register', name: given, value: parseValue(text) });
      const { name, value, fields } = readRegister(register);
      const rows = Object.entries(fields).map(([field, bits]) => [
        '',
        field,
        bits > 9 ? `${bits} (${hex(bits, 1)})` : String(bits),
      ]);
      return `${name} = ${hex(value)}\n${columns(rows)}`;
    },
  },
  {
    name: 'clocks',
    usage: [],
    summary: 'Show the rate of every clock',
    run: ({ target }) =>
      columns(
        Object.entries(target.machine.blocks.clocks.rates()).map(([name, hz]) => [
          name,
          hz === 0 ? 'off' : `${Number((hz / 1e6).toFixed(6))} MHz`,
        ]),
      ),
  },
  {
    name: 'caches',
    usage: [],
    summary: 'Show the hits, misses and estimated stalls of a device made with --caches',
    run({ target }) {
      const { stallCycles, ...levels } = target.machine.blocks.controllers.cacheStatistics();
      const heading = ['', 'KB', 'read hits', 'misses', 'write hits', 'misses', 'write-backs'];
      const rows = Object.entries(levels).map(([name, { size, ...counts }]) =>
        [name, size / 1024, ...Object.values(counts)].map(String),
      );
      return `${columns([heading, ...rows])}About ${stallCycles} stall cycles, which the cycle count leaves out.\n`;
    },
  },
  {
    name: 'psc',
    usage: ['[MODULE|local-reset]', '[STATE|on|off]'],
    summary: "Show the modules' states, or ask for a state or the DSP's local reset as a host",
    run({ target }, [subject, wanted]) {
      if (subject === undefined) return moduleTable(target);
      if (subject === 'local-reset') {
        target.apply({ kind: 'local-reset', asserted: isOn(wanted) });
        return moduleTable(target, DSP);
      }
      const module = findModule(target, subject);
      if (wanted !== undefined) {
        const state = choose('module state', wanted, MODULE_STATES);
        target.apply({ kind: 'psc-transition', module, state });
      }
      return moduleTable(target, module);
    },
  },
  {
    name: 'icepick',
    usage: ['[COMMAND]', '[on|off]'],
    summary: 'Show the IcePick commands, or assert or withdraw one',
    run({ target }, [name, wanted]) {
      if (name !== undefined) {
        const command = choose('IcePick command', name, ICEPICK_COMMANDS);
        target.apply({ kind: 'icepick', command, asserted: isOn(wanted) });
      }
      const commands = Object.entries(target.machine.blocks.psc.icepickStatus());
      const rows = commands.map(([command, asserted]) => [command, asserted ? 'on' : 'off']);
      return columns(rows) + moduleTable(target, DSP);
    },
  },
  {
    name: 'board',
    usage: ['[SWITCH]', '[on|off]'],
    summary: "Show the board's LEDs and switches, or move a switch first",
    run({ target }, [given, wanted]) {
      if (given !== undefined) {
        const name = choose('switch', given, Object.keys(SWITCHES) as SwitchName[]);
        target.apply({ kind: 'switch', name, on: isOn(wanted) });
      }
      const { leds, switches, cs2 } = target.machine.blocks.board.status();
      const states = Object.entries(switches).map(([name, on]) => `${name} ${on ? 'on' : 'off'}`);
      return columns([
        ['LEDs', leds.map((lit, i) => `DS${i + 1} ${lit ? 'lit' : 'dark'}`).join(', ')],
        ['switches', states.join(', ')],
        ['CS2', cs2],
      ]);
    },
  },
  {
    name: 'findings',
    usage: [],
    summary: 'List the hardware rules that the program has broken',
    run: ({ target }) =>
      target.machine.findings.list().map(explainFinding).join('') || 'There are no findings.\n',
  },
  {
    name: 'interrupts',
    usage: [],
    summary: 'Say of each pending event which gate keeps it from the CPU',
    run: ({ target }) =>
      target.machine.blocks.intc
        .explainPending()
        .map(({ sentence }) => `${sentence}\n`)
        .join('') || 'No event is pending.\n',
  },
];
