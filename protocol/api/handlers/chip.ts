/** Handlers for the methods on clocks, caches, power, events and pins. */
import { MODULES } from '../../../core/chip/module.js';
import type { Target } from '../../../core/debug/target.js';
import { findModule } from '../../names.js';
import { decode } from '../base64.js';
import { badParameter } from '../errors.js';
import type { Handlers } from '../handler.js';
import type { Result } from '../methods.js';
import type { CHIP_METHODS } from '../methods/chip.js';

const [DSP] = MODULES.DSP;

function modules(target: Target): Result<'psc.transition'>[] {
  return target.machine.blocks.psc
    .modules()
    .map(({ number, ...rest }) => ({ module: number, ...rest }));
}

function icePick(target: Target): Result<'icepick.status'> {
  return { commands: target.machine.blocks.psc.icepickStatus(), ...modules(target)[DSP] };
}

export const CHIP_HANDLERS: Handlers<typeof CHIP_METHODS> = {
  'clock.tree': ({ target }) => target.machine.blocks.clocks.rates(),
  'cache.statistics': ({ target }) => target.machine.blocks.controllers.cacheStatistics(),
  'psc.modules': ({ target }) => ({ modules: modules(target) }),
  'psc.transition'({ target }, { module: given, state }) {
    const module = findModule(target, given);
    target.apply({ kind: 'psc-transition', module, state });
    return modules(target)[module];
  },
  'psc.localReset'({ target }, { asserted, module = DSP }) {
    if (findModule(target, module) !== DSP)
      throw badParameter('module', `module must be ${DSP} (DSP): no other has a local reset`);
    target.apply({ kind: 'local-reset', asserted });
    return modules(target)[DSP];
  },
  'icepick.status': ({ target }) => icePick(target),
  'icepick.set'({ target }, { command, asserted }) {
    target.apply({ kind: 'icepick', command, asserted });
    return icePick(target);
  },
  'intc.raise'({ target }, { event }) {
    target.apply({ kind: 'event', event });
    return {};
  },
  'uart.write'({ target }, { uart = 0, data, text }) {
    if ((data === undefined) === (text === undefined))
      throw badParameter('data', 'uart.write: give either data or text');
    const bytes = data === undefined ? new TextEncoder().encode(text) : decode(data);
    target.apply({ kind: 'uart', uart, bytes });
    return {};
  },
  'gpio.set'({ target }, { pin, level }) {
    target.apply({ kind: 'gpio', pin, level: Boolean(level) });
    return {};
  },
};
