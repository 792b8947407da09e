// Drives the chip's registers over the bus, as a program would.
import { assemble, ORIGIN } from './assemble.js';
import { targetWith } from './target.js';

export const SPIN = 'spin: b .S1 spin\nnop 5';

/** A target whose CPU spins in L2. `put` stores as the CPU, and `wait` lets CPU cycles pass. */
export function board(options, source = SPIN, origin = ORIGIN) {
  const target = targetWith(assemble(source, origin), options);
  const { bus, chip, blocks, findings } = target.machine;
  const heard = { signal: [], psc: [], clock: [], reset: [] };
  for (const name of Object.keys(heard)) chip.on(name, (event) => heard[name].push(event));
  return {
    target,
    bus,
    chip,
    blocks,
    heard,
    apply: (input) => target.apply(input),
    peek: (name) => target.register(name).peek(),
    put: (name, value) => bus.store32(target.register(name).address, value),
    wait(cycles) {
      target.resume();
      return target.advance(Infinity, target.cycles + cycles);
    },
    findings: () => findings.list().map(({ code, message }) => `${code}: ${message}`),
  };
}

/** Assembly that stores a word, using A0 and A1. */
export const store = (address, value) => `
  mvkl .S1 ${address}, A0
  mvkh .S1 ${address}, A0
  mvkl .S1 ${value}, A1
  mvkh .S1 ${value}, A1
  stw .D1T1 A1, *A0
`;
