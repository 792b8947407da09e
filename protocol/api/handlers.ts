/** The handler of every device method. It imports only types from the method table. */
import type { Handlers } from './handler.js';
import { BIOS_HANDLERS } from './handlers/bios.js';
import { BOARD_HANDLERS } from './handlers/board.js';
import { BREAKPOINT_HANDLERS } from './handlers/breakpoint.js';
import { CHIP_HANDLERS } from './handlers/chip.js';
import { CPU_HANDLERS } from './handlers/cpu.js';
import { DEVICE_HANDLERS } from './handlers/device.js';
import { EVENT_HANDLERS } from './handlers/event.js';
import { MEDIA_HANDLERS } from './handlers/media.js';
import { MEMORY_HANDLERS } from './handlers/memory.js';
import { PROGRAM_HANDLERS } from './handlers/program.js';
import { RECORDING_HANDLERS } from './handlers/recording.js';
import { SOURCE_HANDLERS } from './handlers/source.js';
import { TIME_HANDLERS } from './handlers/time.js';
import { VIEW_HANDLERS } from './handlers/view.js';
import type { DeviceMethod, METHODS } from './methods.js';

export const HANDLERS: Handlers<Pick<typeof METHODS, DeviceMethod>> = {
  ...DEVICE_HANDLERS,
  ...PROGRAM_HANDLERS,
  ...CPU_HANDLERS,
  ...TIME_HANDLERS,
  ...RECORDING_HANDLERS,
  ...MEMORY_HANDLERS,
  ...VIEW_HANDLERS,
  ...BREAKPOINT_HANDLERS,
  ...SOURCE_HANDLERS,
  ...BIOS_HANDLERS,
  ...CHIP_HANDLERS,
  ...BOARD_HANDLERS,
  ...MEDIA_HANDLERS,
  ...EVENT_HANDLERS,
};
