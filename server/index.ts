/** The package's public interface. All else may change between releases. */
export { Device, type DeviceEvents, type DeviceOptions, type RunResult } from './library.js';
export type { Stop } from '../core/debug/stop.js';
export { UserError, type ErrorCode } from '../core/errors.js';
export type { Finding } from '../core/findings.js';
export type { Sound } from '../core/media/media.js';
export type { Frame } from '../core/media/video.js';
