/** The handler for `bios.status`. */
import {
  semaphoresOf,
  stackPeakOf,
  systemStackOf,
} from '../../../core/debug/bios/kernel-objects.js';
import { tasksOf } from '../../../core/debug/bios/tasks.js';
import type { Range } from '../../../core/util/ranges.js';
import type { Handlers } from '../handler.js';
import type { Result } from '../methods.js';
import type { BIOS_METHODS } from '../methods/bios.js';

export const BIOS_HANDLERS: Handlers<typeof BIOS_METHODS> = {
  'bios.status'({ target, device }) {
    if (target.symbols.address('OBJ_table') === undefined)
      return { tasks: [], semaphores: [], samples: 0 };
    const { count: samples, shareOf } = device.loadMeter().read();
    const usage = (stack: Range): NonNullable<Result<'bios.status'>['system']> => ({
      stackSize: stack.end - stack.start,
      stackPeak: stackPeakOf(target, stack),
      load: shareOf(stack),
    });
    const tasks = tasksOf(target).map(({ stack, ...task }) => ({ ...task, ...usage(stack) }));
    const system = systemStackOf(target);
    // Only the idle task has the priority 0.
    const idle = tasks.find(({ priority }) => priority === 0)?.load;
    return {
      tasks,
      semaphores: semaphoresOf(target),
      system: system && usage(system),
      load: idle === undefined ? undefined : 1 - idle,
      samples,
    };
  },
};
