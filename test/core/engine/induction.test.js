import fc from 'fast-check';
import t from 'tap';
import { Inductions } from '#core/engine/busy-wait/induction';

const OPERATIONS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: Math.imul,
  shl: (a, b) => a << b,
  shr: (a, b) => a >> b,
  shru: (a, b) => a >>> b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  eq: (a, b) => a === b,
  lt: (a, b) => a < b,
  ltu: (a, b) => a >>> 0 < b >>> 0,
};

const small = fc.integer({ min: -40, max: 40 });
/** Mostly near a power of two, where carries and signs change. */
const word = fc.oneof(
  fc.integer(),
  fc.tuple(fc.nat(32), small).map(([bit, near]) => (2 ** bit + near) | 0),
);
const induction = fc.record({ value: word, stride: fc.oneof(fc.constant(0), small, word) });
const inIteration = ({ value, stride }, iteration) => (value + Math.imul(stride, iteration)) | 0;

for (const [name, evaluate] of Object.entries(OPERATIONS)) {
  t.test(`${name} holds in every iteration that is allowed`, async (t) => {
    let lasting = 0;
    const holds = (a, b, chance) => {
      const inductions = new Inductions();
      const result = inductions.apply(name, a, b);
      const last = Math.min(inductions.iterations, 2 ** 32);
      if (last > 1 && (a.stride || b.stride)) lasting++;
      return [0, Math.min(1, last), chance % (last + 1), last].every(
        (iteration) =>
          inIteration(result, iteration) ===
          (evaluate(inIteration(a, iteration), inIteration(b, iteration)) | 0),
      );
    };
    fc.assert(fc.property(induction, induction, fc.nat(), holds), { seed: 1, numRuns: 1500 });
    t.ok(lasting > 30, 'and some last');
  });
}
