// Every name that users script against.
import '#core/debug/target';
import { FINDING_RULES } from '#core/findings/rule';
import { EVENTS } from '#protocol/api/events';
import { METHODS } from '#protocol/api/methods';
import { MONITOR_COMMANDS } from '#protocol/gdb/monitor';
import { STATUS } from '#server/batch';
import { createProgram } from '#server/cli/program';

const commandNames = (command, words) => [
  words,
  ...command.options.map(({ long }) => `${words} ${long}`),
  ...command.commands.flatMap((each) => commandNames(each, `${words} ${each.name()}`)),
];

const members = (prefix, { properties = {} }) =>
  Object.keys(properties).map((name) => `${prefix} ${name}`);

const exportNames = (from, module) =>
  Object.entries(module).flatMap(([name, { prototype = {} }]) => [
    `${from} ${name}`,
    ...Object.getOwnPropertyNames(prototype).map((member) => `${from} ${name}.${member}`),
  ]);

export async function publicNames() {
  return [
    ...commandNames(createProgram(), 'dm643x'),
    ...Object.entries(STATUS).map(([reason, status]) => `status ${reason} ${status}`),
    ...Object.entries(METHODS).flatMap(([name, { params, result }]) => [
      `method ${name}`,
      ...members(`${name} takes`, params),
      ...members(`${name} gives`, result),
    ]),
    ...Object.entries(EVENTS).flatMap(([name, { params }]) => members(`event ${name}`, params)),
    ...MONITOR_COMMANDS.map(({ name }) => `monitor ${name}`),
    ...[...FINDING_RULES.keys()].map((code) => `finding ${code}`),
    ...exportNames('export', await import('dm643x')),
    ...exportNames('client', await import('dm643x/client')),
  ];
}
