/** The method table, from which validation, the handlers' and client's types and the docs come. */
import Type, { type Static } from 'typebox';
import { method } from './method.js';
import { BIOS_METHODS } from './methods/bios.js';
import { BOARD_METHODS } from './methods/board.js';
import { BREAKPOINT_METHODS } from './methods/breakpoint.js';
import { CHIP_METHODS } from './methods/chip.js';
import { CPU_METHODS } from './methods/cpu.js';
import { DEVICE_METHODS } from './methods/device.js';
import { EVENT_METHODS } from './methods/event.js';
import { MEDIA_METHODS } from './methods/media.js';
import { MEMORY_METHODS } from './methods/memory.js';
import { POOL_METHODS } from './methods/pool.js';
import { PROGRAM_METHODS } from './methods/program.js';
import { RECORDING_METHODS } from './methods/recording.js';
import { SOURCE_METHODS } from './methods/source.js';
import { TIME_METHODS } from './methods/time.js';
import { VIEW_METHODS } from './methods/view.js';

export const METHODS = {
  ...DEVICE_METHODS,
  ...POOL_METHODS,
  ...PROGRAM_METHODS,
  ...CPU_METHODS,
  ...TIME_METHODS,
  ...RECORDING_METHODS,
  ...MEMORY_METHODS,
  ...VIEW_METHODS,
  ...BREAKPOINT_METHODS,
  ...SOURCE_METHODS,
  ...BIOS_METHODS,
  ...CHIP_METHODS,
  ...BOARD_METHODS,
  ...MEDIA_METHODS,
  ...EVENT_METHODS,
  'rpc.discover': method(
    'Describes this API.',
    {},
    Type.Record(Type.String(), Type.Unknown(), { title: 'an OpenRPC document' }),
  ),
};

export type MethodName = keyof typeof METHODS;
export type Params<Name extends MethodName> = Static<(typeof METHODS)[Name]['params']>;
export type Result<Name extends MethodName> = Static<(typeof METHODS)[Name]['result']>;

/** The methods that the connection answers by itself. All others go to its device. */
export type ConnectionMethod = 'rpc.discover' | keyof typeof POOL_METHODS;
export type DeviceMethod = Exclude<MethodName, ConnectionMethod>;
