/** Handlers for the `source.` methods. */
import { statementsOf } from '../../../core/debug-info/source/places.js';
import {
  programsOf,
  type BreakpointRequest,
  type SourceBreakpoint,
} from '../../../core/debug/source/source-breakpoints.js';
import type { Target } from '../../../core/debug/target.js';
import { printable } from '../../../core/util/text.js';
import { findAddress } from '../../names.js';
import { badParameter } from '../errors.js';
import type { Handlers } from '../handler.js';
import type { Params, Result } from '../methods.js';
import type { SOURCE_METHODS } from '../methods/source.js';
import { checkCanStep, STEP_SYNC_BUDGET, waitForStop } from './cpu.js';

const DEFAULT_PAGE = 100;

function requestOf(target: Target, params: Params<'source.setBreakpoint'>): BreakpointRequest {
  const { file, line, function: name, address, watch, length } = params;
  const { condition, hitCondition, logMessage } = params;
  const trigger = { condition, hitCondition, logMessage };
  const given = [file ?? line, name, address].filter((each) => each !== undefined).length;
  if (watch !== undefined && address === undefined)
    throw badParameter('watch', 'source.setBreakpoint: watch needs an address');
  if (given === 1 && address !== undefined)
    return { ...trigger, address: findAddress(target, address), watch, length };
  if (given === 1 && name !== undefined) return { ...trigger, function: name };
  if (given === 1 && file !== undefined && line !== undefined) return { ...trigger, file, line };
  throw badParameter('file', 'source.setBreakpoint: give file and line, or function, or address');
}

function describe({
  id,
  request,
  places,
  trigger,
}: SourceBreakpoint): Result<'source.setBreakpoint'> {
  const [first] = places.values();
  const { condition, hitCondition, logMessage } = request;
  const addresses = [...places.values()].map(({ address }) => address);
  const { file, line } = first?.source ?? ('file' in request ? request : {});
  return {
    id,
    file,
    line,
    addresses,
    hits: trigger.hits.count,
    condition,
    hitCondition,
    logMessage,
  };
}

export const SOURCE_HANDLERS: Handlers<typeof SOURCE_METHODS> = {
  'source.files'({ target, device }) {
    device.completePendingLoad();
    const files = new Set(programsOf(target).flatMap((program) => program.files()));
    return {
      files: [...files].sort().map((file) => ({ file, served: device.sourceFiles.has(file) })),
    };
  },
  'source.read'({ target, device }, { file }) {
    const text = device.sourceFiles.read(file);
    const rows = programsOf(target).flatMap((program) => statementsOf(program, file));
    return { text, lines: [...new Set(rows.map(({ line }) => line))].sort((a, b) => a - b) };
  },
  'source.setBreakpoint'({ target, device, temporaryBreakpoints }, params) {
    device.completePendingLoad();
    const breakpoint = device.source.breakpoints.add(requestOf(target, params));
    if (params.temporary) temporaryBreakpoints.add(breakpoint.id);
    return describe(breakpoint);
  },
  'source.breakpoints': ({ device }) => ({
    breakpoints: [...device.source.breakpoints.all.values()].map(describe),
  }),
  'source.step'(session, { kind = 'over', backwards, skip, timeoutMs }) {
    if (!backwards) checkCanStep(session);
    session.begin(() => session.device.source.step({ kind, backwards, skip }), STEP_SYNC_BUDGET);
    return waitForStop(session, timeoutMs);
  },
  'source.stack'({ device }, { task, start = 0, count = Infinity }) {
    const frames: Result<'source.stack'>['frames'] = [];
    let [index, inner]: [number, unknown] = [0, undefined];
    for (const { machine, name, source, depth } of device.source.frames(task)) {
      if (frames.length === count) return { frames, more: true };
      if (index++ >= start) {
        frames.push({
          address: machine.pc,
          function: name && printable(name),
          file: source?.file,
          line: source?.line,
          inlined: depth > 0 || undefined,
          interrupted: machine === inner ? undefined : machine.interrupted,
        });
      }
      inner = machine;
    }
    return { frames, more: false };
  },
  'source.evaluate': ({ device }, { expression, hex, readOnly, ...place }) =>
    device.source.inspect(place, hex).evaluate(expression, !readOnly),
  'source.variables'({ device }, params) {
    const { scope, expression, hex, start = 0, count = DEFAULT_PAGE } = params;
    if (scope !== undefined && expression !== undefined)
      throw badParameter('scope', 'source.variables: give scope or expression, not both');
    const inspector = device.source.inspect(params, hex);
    return expression === undefined
      ? inspector.scope(scope ?? 'locals', { start, count })
      : inspector.parts(expression, { start, count });
  },
};
