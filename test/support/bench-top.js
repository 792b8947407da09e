// A device on the bench: the test stands in for the firmware, and the CPU only passes the time.
import { INPUT_PERIOD } from '#core/time/clock';
import { SymbolTable } from '#core/debug-info/symbols';
import { assemble, ORIGIN } from './assemble.js';
import { findingCodes, get, targetWith } from './target.js';

/** `spin: bnop .S1 spin, 5`, so that a test with no assembly of its own needs no assembler. */
const SPIN = {
  name: 'inline',
  entry: ORIGIN,
  segments: [
    { name: '.text', address: ORIGIN, size: 32, bytes: Buffer.from('20a1'.padEnd(64, '0'), 'hex') },
  ],
  symbols: new SymbolTable([
    { name: 'spin', address: ORIGIN, end: ORIGIN + 32, sized: false, global: true },
  ]),
};

/** `source` replaces the CPU's endless loop. Other options are the target's. */
export function benchTop({ source, ...options } = {}) {
  const target = targetWith(source ? assemble(source) : SPIN, options);
  const { bus, chip, scheduler } = target.machine;
  const addressOf = (name) => (typeof name === 'number' ? name : target.register(name).address);
  const signals = [];
  chip.on('signal', (event) => signals.push(event));
  const bench = {
    target,
    machine: target.machine,
    /** The system events so far. */
    signals,
    peek: (name) => get(target, name),
    /** A load by the CPU, from a register's name or an address. */
    read: (name) => bus.load32(addressOf(name)) >>> 0,
    /** Stores by the CPU, in order. */
    write(name, ...values) {
      for (const value of values) bus.store32(addressOf(name), value);
    },
    configure(block, values) {
      for (const [name, value] of Object.entries(values)) bench.write(`${block}.${name}`, value);
    },
    cycles(count) {
      target.resume();
      const progress = target.advance(Infinity, target.cycles + count);
      scheduler.fireDue();
      return progress;
    },
    /** Lets ticks of the 27 MHz input clock pass. */
    ticks: (count) => bench.cycles(count * Number(INPUT_PERIOD / scheduler.cpuClock.period)),
    raise: (event) => target.apply({ kind: 'event', event }),
    transition: (module, state) => target.apply({ kind: 'psc-transition', module, state }),
    findings: () => findingCodes(target),
    lastFinding: () => target.machine.findings.list().at(-1)?.message,
  };
  return bench;
}
