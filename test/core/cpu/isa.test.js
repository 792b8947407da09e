import { readFileSync } from 'node:fs';
import t from 'tap';
import { INSTRUCTION_TABLE } from '#core/cpu/isa/table';
import { assemble, ORIGIN } from '#test/assemble';
import { Bench, rowAt } from '#test/isa/bench';
import { compactCases, wordCases } from '#test/isa/cases';
import { parse, predict, registerNumber } from '#test/isa/model';
import { COMPACT_NOP, fetchPackets, header } from '#test/isa/packets';
import { Random } from '#test/isa/random';
import { SCENARIOS } from '#test/isa/scenarios';
import { CSR_AT_RESET, statesFor } from '#test/isa/states';
import { findingCodes, get, set, SWBP, targetWith } from '#test/target';

const bench = new Bench();
const compact = compactCases();
const isLoopInstruction = ({ text }) => /\bsp(loop|kernel|mask)/.test(text);
/** The rows that took effect on the CPU, with the result that was expected. */
const proven = new Set();

function manualExamples() {
  const file = readFileSync(
    new URL('../../support/isa/manual-examples.txt', import.meta.url),
    'utf8',
  );
  const values = (list) =>
    [...list.toLowerCase().matchAll(/(\w+)=(\w+)/g)].map(([, name, value]) => ({
      register: registerNumber(name),
      name,
      value: parseInt(value, 16),
    }));
  return file.match(/^[A-Z].*/gm).map((line) => {
    const [source, inputs, outputs, delay, sat] = line.split(' | ');
    // The old value must be seen to stay, so no register starts as any result.
    const state = { registers: new Uint32Array(64).fill(0x5a5a_5a5a), control: { amr: 0 } };
    for (const { register, name, value } of values(inputs)) {
      if (register === undefined) state.control[name] = value;
      else state.registers[register] = value;
    }
    const writes = values(outputs).map(({ register, value }) => ({
      register,
      value,
      delay: +delay,
    }));
    if (sat !== '-') state.control.csr = CSR_AT_RESET;
    if (sat === '1')
      writes.push({ control: 'csr', value: CSR_AT_RESET | 0x200, delay: +delay + 1 });
    return { line, source, state, writes };
  });
}

t.test("the manual's worked examples give their results, after their delay slots", async (t) => {
  const examples = manualExamples();
  const [{ bytes }] = assemble(examples.map(({ source }) => source).join('\n')).segments;
  const failures = examples.flatMap(({ line, state, writes }, i) => {
    bench.place({ word: bytes.readUInt32LE(4 * i), size: 4 });
    const departure = bench.departure(state, { writes });
    return departure ? [`${line}: ${departure}`] : [];
  });
  t.equal(examples.length, 150);
  t.strictSame(failures, []);
});

t.test("the reference model gives the manual's results too", async (t) => {
  const inGeneral = (writes) =>
    Object.fromEntries(
      writes.flatMap(({ register, control, value, delay }) =>
        control ? [] : [[register, [value, delay]]],
      ),
    );
  const examples = manualExamples();
  const predicted = examples.map(({ source, state: { registers, control } }) => {
    const instruction = parse(source.toLowerCase());
    return predict(instruction, { registers, control: { csr: 0, ssr: 0, ...control } }).writes;
  });
  t.strictSame(
    predicted.map(inGeneral),
    examples.map(({ writes }) => inGeneral(writes)),
  );
});

/** A 32-bit instruction is tried with no header, and under one, of which only PROT concerns it. */
function headersFor({ size, header }, random) {
  const [RS, BR, SAT] = [0, 0, 0].map(() => random.between(0, 1));
  if (size === 2) return [0, 1].map((PROT) => ({ ...header, PROT }));
  return [undefined, { RS, BR, SAT, DSZ: random.between(0, 7), PROT: random.between(0, 1) }];
}

function departureFromModel(instance) {
  const { text, size } = instance;
  const [instruction, random] = [parse(text), new Random(text)];
  for (const header of headersFor(instance, random)) {
    const place = bench.place({ ...instance, header }, size * random.between(0, 28 / size - 1));
    const row = rowAt(bench.target, bench.address);
    for (const state of statesFor(instruction, random, 6, !proven.has(row))) {
      const prediction = predict(instruction, { ...state, ...place });
      const departure = bench.departure(state, prediction);
      if (departure) return `${text}: ${departure}`;
      const { writes, stores, target } = prediction;
      if (writes.length || stores.length || target || text.startsWith('nop')) proven.add(row);
    }
  }
  return undefined;
}

t.test('32-bit instructions do what the reference model says, cycle by cycle', async (t) => {
  t.strictSame(wordCases().map(departureFromModel).filter(Boolean), []);
});

t.test('compact instructions do what the reference model says, cycle by cycle', async (t) => {
  const cases = compact.filter((each) => !isLoopInstruction(each));
  t.strictSame(cases.map(departureFromModel).filter(Boolean), []);
});

/** No manual or assembler has it: it is what TI's compiler makes of an SWBP in a compact packet. */
const COMPACT_SWBP = { text: SWBP, word: 0x3c6f, header: {} };

/** The same program under headers, with one word changed to a compact instruction and a NOP. */
function withCompact(image, count, index, { word, header: fields }) {
  const [segment] = image.segments;
  const words = Array.from({ length: count }, (_, i) => segment.bytes.readUInt32LE(4 * i));
  const { bytes } = fetchPackets(words.with(index, COMPACT_NOP * 0x10000 + word), 4, {});
  const p = (0b01 | ((words[index] & 1) << 1)) << (2 * index);
  bytes.writeUInt32LE(header({ ...fields, layout: 1 << index, p }), 28);
  return { ...image, segments: [{ ...segment, bytes, size: bytes.length }] };
}

for (const { under, lines, start = {}, expect, ends = 'software-breakpoint' } of SCENARIOS) {
  t.test(`${under} leaves ${JSON.stringify(expect)}`, async (t) => {
    const index = lines.indexOf('it');
    const image = assemble(lines.with(index, under).join('\n'));
    const twins = [...compact, COMPACT_SWBP].filter(({ text }) => text === under);
    for (const each of [
      image,
      ...twins.map((twin) => withCompact(image, lines.length, index, twin)),
    ]) {
      const target = targetWith(each);
      set(target, start);
      target.resume();
      const progress = target.advance(Infinity, target.cycles + 1000);
      const found = Object.fromEntries(
        Object.keys(expect).map((name) => [name, get(target, name)]),
      );
      const end = progress === 'stopped' ? target.lastStop.reason : progress;
      if (t.strictSame([end, found, findingCodes(target)], [ends, expect, []]))
        proven.add(rowAt(target, ORIGIN + 4 * index));
    }
  });
}

t.test('every row of the instruction table was executed with an asserted result', async (t) => {
  const name = ({ mnemonic, form }) =>
    `${mnemonic}, ${8 * form.format.size} bits, 0x${(form.match >>> 0).toString(16)}`;
  t.comment(`${proven.size} of ${INSTRUCTION_TABLE.length} rows`);
  t.strictSame(INSTRUCTION_TABLE.filter((row) => !proven.has(row)).map(name), []);
});
