/** The package's public interface. All else may change between releases. */
export type { Stop } from '../core/debug/stop.js';
export type { Finding } from '../core/findings/findings.js';
export type { Sound } from '../core/media/media.js';
export type { Frame } from '../core/media/video.js';
export { UserError, type ErrorCode } from '../core/util/errors.js';
export { Device, type DeviceEvents, type DeviceOptions, type RunResult } from './library.js';
