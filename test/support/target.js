// Drives a target in the test's own process.
import { Target } from '#core/debug/target';

/** Assembly for the software breakpoint, on which test programs end. */
export const SWBP = '.word 0x1001e000';

/** A halted target with an image loaded. Its console output gathers in `target.printed`. */
export function targetWith(image, options) {
  const target = new Target(options);
  target.printed = '';
  target.on('output', ({ bytes }) => (target.printed += Buffer.from(bytes).toString('latin1')));
  target.apply({ kind: 'load', image });
  return target;
}

/** Resumes until the next stop and returns it. Throws if none comes. */
export function runToStop(target, mode = 'continue', maxCycles = 50_000_000) {
  target.resume(mode);
  const progress = target.advance(Infinity, target.cycles + maxCycles);
  if (progress !== 'stopped')
    throw new Error(`no stop (${progress}) at ${target.symbols.label(target.pc)}`);
  return target.lastStop;
}

export const get = (target, name) => target.register(name).peek();

export function set(target, values) {
  for (const [name, value] of Object.entries(values))
    target.apply({ kind: 'register', name, value });
}

export const findingCodes = (target) => target.machine.findings.list().map(({ code }) => code);

export function wordBytes(word) {
  return new Uint8Array(Uint32Array.of(word).buffer);
}

export function setVariable(target, name, value) {
  target.apply({ kind: 'memory', address: target.symbols.resolve(name), bytes: wordBytes(value) });
}

export function variable(target, name) {
  return Buffer.from(target.peek(target.symbols.resolve(name), 4)).readUInt32LE();
}
