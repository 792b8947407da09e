// The translator rewrites an instruction's meaning: by algebra, into vectors, and without its
// saturation. Each rewriting is held against the meaning as the table gives it.
import assert from 'node:assert/strict';
import t from 'tap';
import { decode, parametersOf } from '#core/cpu/decode';
import { evaluate } from '#core/engine/interpreter/generate';
import { INSTRUCTION_TABLE } from '#core/cpu/isa/table';
import { Locals } from '#core/engine/translator/backend/region/locals';
import { specialise } from '#core/engine/translator/frontend/specialise';
import { ValueWriter } from '#core/engine/translator/backend/region/value-writer';
import { instantiate } from '#core/engine/translator/backend/module';
import { Code, I32, I64, OP } from '#core/engine/translator/backend/wasm';
import { generator } from '#test/scenes';

const random = generator(6437);
const memory = new WebAssembly.Memory({ initial: 1 });
const words = new Int32Array(memory.buffer);
const RESULTS = 128;
const EDGES = [0, 1, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0x8000, 0x8001, 0x8080, 0xffff];
const half = () => (random(3) ? EDGES[random(EDGES.length)] : random(0x10000));

function instanceOf(row) {
  const { format, mask, match } = row.form;
  for (let tries = 0; tries < 1000; tries++) {
    const word = (((random(2 ** 32) & ~format.place('c', -1) & ~mask) | match) & ~1) >>> 0;
    const instruction = decode({ address: 0, size: 4, word, header: 0 });
    if (instruction?.row === row) return instruction;
  }
  throw new Error(`no ${row.mnemonic} was found`);
}

/** The results that the table gives, and whether it sets the saturation flags. */
function expected(instruction) {
  const parameters = parametersOf(instruction, 0);
  const known = new Map();
  const value = (word) => {
    const { operation, index, inputs } = word;
    if (operation === 'constant') return index;
    if (operation === 'parameter') return parameters[index];
    if (operation === 'register') return words[parameters[index]];
    if (operation === 'control') return words[64 + index];
    if (!known.has(word)) known.set(word, evaluate(operation, inputs.map(value)));
    return known.get(word);
  };
  const { effects } = instruction.template;
  return {
    results: effects.filter(({ kind }) => kind === 'write').map((each) => value(each.value)),
    saturates: effects.some(({ kind, condition }) => kind === 'when' && value(condition) !== 0),
  };
}

/** Gives a function that works out the same as translated code would. */
function translated(instruction, maySaturate, inVector) {
  const { actions, reads } = specialise(instruction, {
    next: 0,
    amr: 0,
    holds: false,
    maySaturate,
  });
  const locals = new Locals();
  const body = new Code();
  const values = new ValueWriter(body, locals, { addressOf: (number) => 4 * number }, true);
  for (const register of reads.filter((each) => each < 64))
    body.load(4 * register).set(locals.of(register));
  actions.forEach(({ kind, guard, value }, i) => {
    const vector = inVector();
    body.i32(4 * (RESULTS + i));
    values.push(kind === 'result' && guard ? guard : value, vector);
    if (vector) body.storeLane();
    else body.memory(OP.store32);
  });
  const signature = { parameters: [I64, I32, I32], results: [] };
  const source = { signature, locals: locals.types, body };
  const [run] = instantiate({ functions: [source] }, memory).functions;
  return () => {
    run(0n);
    const isWrite = (i) => actions[i].target < 64;
    const outputs = [...words.subarray(RESULTS, RESULTS + actions.length)];
    return {
      results: outputs.filter((_, i) => isWrite(i)),
      saturates: outputs.some((output, i) => !isWrite(i) && output !== 0),
    };
  };
}

const computes = ({ template: { effects } }) =>
  effects[0]?.kind === 'write' &&
  effects.every(({ kind, then }) => kind === 'write' || then?.[0].kind === 'saturate');

t.test('every arithmetic instruction means the same in scalars and in vectors', async (t) => {
  const instructions = INSTRUCTION_TABLE.filter(
    ({ form, access, mnemonic }) => form.format.size === 4 && !access && mnemonic !== 'MVC',
  )
    .map(instanceOf)
    .filter(computes);
  let saturations = 0;
  for (const instruction of instructions) {
    for (const maySaturate of instruction.template.saturates ? [false, true] : [false]) {
      for (const inVector of [() => false, () => true, () => random(2) === 1]) {
        const run = translated(instruction, maySaturate, inVector);
        for (let round = 0; round < 40; round++) {
          const same = (half() << 16) | half();
          for (let i = 0; i < 64; i++) words[i] = round % 4 ? (half() << 16) | half() : same;
          const [found, wanted] = [run(), expected(instruction)];
          // Code that assumes no saturation has only to notice it.
          if (wanted.saturates && !maySaturate) found.results = wanted.results;
          assert.deepEqual(found, wanted, `${instruction.row.mnemonic} ${instruction.word}`);
          saturations += Number(wanted.saturates);
        }
      }
    }
  }
  t.ok(instructions.length > 250, `${instructions.length} rows were tried`);
  t.ok(saturations > 1000, `${saturations} cases saturated`);
});
