// Short assembly programs, run cycle by cycle, for the tests of the CPU's timing.
import assert from 'node:assert/strict';
import { assemble, ORIGIN } from './assemble.js';
import { findingCodes, get, runToStop, set, SWBP, targetWith } from './target.js';

export const VECTORS = ORIGIN + 0x1000;
export const DATA = ORIGIN + 0x2000;
/** Register values that let INT4 to INT15 and NMI in. */
export const INTERRUPTS_ON = { IER: 0xfff2, CSR: 1 };
/** Counts its calls in B31, and leaves IRP in B30 and ITSR in B29. */
export const HANDLER = `
  b .S2 irp
  add .L2 1, B31, B31
  mvc .S2 irp, B30
  mvc .S2 itsr, B29
  nop 2`;

// Loading a program powers the device on afresh, so one serves all.
const target = targetWith(undefined);

/** Loads a program that ends on a software breakpoint at `end`, with handlers by vector number. */
export function start(source, registers = {}, handlers = {}) {
  target.apply({ kind: 'load', image: assemble(`${source}\nend: ${SWBP}`) });
  for (const [number, handler] of Object.entries(handlers)) {
    const [{ address, bytes }] = assemble(handler, VECTORS + 32 * number).segments;
    target.apply({ kind: 'memory', address, bytes });
  }
  set(target, { ISTP: VECTORS, ...registers });
  return target;
}

/** Runs to a software breakpoint, with no finding on the way. */
export function finish(target) {
  const { reason, message } = runToStop(target, 'continue', 100_000);
  assert.equal(reason, 'software-breakpoint', message);
  assert.deepEqual(findingCodes(target), []);
  return target;
}

export const run = (...program) => finish(start(...program));

/** Runs for so many cycles, unless something stops it. Returns the target's progress. */
export function tick(target, cycles) {
  target.resume();
  return target.advance(Infinity, target.cycles + cycles);
}

/** Cycles since the program was loaded. */
export const elapsed = (target) => target.machine.cpu.programCycles;
export const at = (target, label) => target.symbols.address(label);
export const values = (target, names) => names.split(' ').map((name) => get(target, name));

export function putWords(target, address, words) {
  target.apply({ kind: 'memory', address, bytes: new Uint8Array(Uint32Array.from(words).buffer) });
}

export const wordsAt = (target, address, count) => [
  ...new Uint32Array(Uint8Array.from(target.peek(address, 4 * count)).buffer),
];
