/** Lists the registers of the CPU and of the peripherals, and their fields, as an editor's variables. */
import type { DebugProtocol } from '@vscode/debugprotocol';
import { hex } from '../../core/util/text.js';
import type { Container } from './references.js';
import type { Session } from './session.js';

type Variable = DebugProtocol.Variable;

export async function listRegisters(
  { api, references }: Session,
  { registers: kind, name = '', task, frame }: Extract<Container, { registers: string }>,
): Promise<Variable[]> {
  const open = (registers: 'block' | 'fields', name: string): number =>
    references.addContainer({ registers, name });
  if (kind === 'fields') {
    const { fields } = await api.call('register.read', { name });
    return Object.entries(fields).map(([name, value]) => ({
      name,
      value: value > 9 ? hex(value, 1) : String(value),
      variablesReference: 0,
      presentationHint: { attributes: ['readOnly'] },
    }));
  }
  const { registers } = await api.call(
    'register.list',
    kind === 'block' ? { prefix: `${name}.` } : {},
  );
  if (kind === 'peripherals') {
    const blocks = new Set(registers.flatMap(({ name }) => name.split('.').slice(0, -1)));
    return [...blocks].map((name) => ({
      name,
      value: '',
      variablesReference: open('block', name),
    }));
  }
  const { inFlight } = await api.call('cpu.pipeline');
  const listed = registers
    .filter(({ name }) => kind === 'block' || !name.includes('.'))
    .map(async ({ name, value, fields }): Promise<Variable> => {
      const expression = `$${name}`;
      const landing =
        name === 'PC' ? undefined : inFlight.findLast(({ register }) => register === name);
      // A caller, and a task that waits, have only the registers that were saved for them.
      const saved =
        kind === 'cpu' &&
        (frame || task) &&
        /^([AB]\d+|PC)$/.test(name) &&
        (await api.call('source.evaluate', { expression, task, frame, readOnly: true }));
      const own = saved ? saved.number : value;
      const note = landing && !frame && own === value ? ` (${hex(landing.value)} in flight)` : '';
      return {
        name: name.slice(name.indexOf('.') + 1),
        value: own === undefined ? '<not saved>' : hex(own) + note,
        evaluateName: expression,
        variablesReference: Object.keys(fields).length > 0 ? open('fields', name) : 0,
      };
    });
  return Promise.all(listed);
}
