/** Calls the handler of each instruction in a list. */
import type { Cpu } from '../../cpu/cpu.js';
import { TEMPLATES } from '../../cpu/decode.js';
import type { Saturations } from '../profile/saturations.js';
import { handlerFor, type Handler } from './generate.js';
import type { Op } from './ops.js';

/** Issues every instruction of a list. */
export type Executor = (first: Op | undefined) => void;

/** Templates that get a call site of their own. Programs use fewer. */
const SITES = 512;

/**
 * A tree of comparisons with a call at each leaf. One shared indirect call would be simpler, but
 * processors predict it badly, above all in virtual machines, and it took most of the time.
 */
function tree(from: number, to: number): string {
  if (to - from === 1) return `handlers[${from}](op);`;
  const middle = (from + to) / 2;
  return `if (id < ${middle}) { ${tree(from, middle)} } else { ${tree(middle, to)} }`;
}

const bind = new Function(
  'handlers',
  'generate',
  `return (op) => {
    for (; op !== undefined; op = op.next) {
      const { id } = op;
      if (id >= handlers.length) generate();
      if (id >= ${SITES}) handlers[id](op);
      else ${tree(0, SITES)}
    }
  };`,
) as (handlers: Handler[], generate: () => void) => Executor;

export function executorFor(cpu: Cpu, saturations: Saturations): Executor {
  const handlers: Handler[] = [];
  return bind(handlers, () => {
    for (const template of TEMPLATES.slice(handlers.length))
      handlers.push(handlerFor(template, cpu, saturations));
  });
}
