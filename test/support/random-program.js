// Random programs made of valid execute packets: every kind of instruction, branches and loops.
import { CONTROL_REGISTERS } from '#core/cpu/control-table';
import { decode, parametersOf } from '#core/cpu/decode';
import { dataSide } from '#core/cpu/disassemble';
import { MODE } from '#core/cpu/encoding/addressing';
import { INSTRUCTION_TABLE } from '#core/cpu/isa/table';
import { flatten } from '#core/cpu/semantics/effects';

const B = 32;
/** Registers that only addressing may change, the small offsets, and the return address. */
export const POINTERS = [4, 5, 6, 7, B + 4, B + 5, B + 6, B + 7, B + 14, B + 15];
export const OFFSETS = [16, B + 16];
/** Tuned programs keep to these. */
const FEW = { first: 18, count: 6 };
/** The lowest bits of the three register fields. */
const OTHER_HALVES = (1 << 23) | (1 << 18) | (1 << 13);
const LINK = B + 3;
const RESERVED = [...POINTERS, ...OFFSETS, LINK];
const CONTROLS = [
  'CSR',
  'ILC',
  'RILC',
  'SSR',
  'GPLYA',
  'GPLYB',
  'GFPGFR',
  'TSCL',
  'TSCH',
  'TSR',
  'PCE1',
  'AMR',
];
/** What a handler or a kernel also uses. */
const SYSTEM_CONTROLS = [...CONTROLS, 'IER', 'IFR', 'ICR', 'ISR', 'ITSR', 'NTSR'];
const BRANCHES = ['B', 'BNOP', 'CALLP', 'ADDKPC', 'BDEC', 'BPOS'];

const usable = INSTRUCTION_TABLE.filter(
  ({ mnemonic, role }) => !role && !['IDLE', 'SWE', 'SWENR', ...BRANCHES].includes(mnemonic),
);
const named = (...names) => INSTRUCTION_TABLE.filter(({ mnemonic }) => names.includes(mnemonic));
const GROUPS = [
  usable,
  usable,
  usable.filter(({ access }) => access),
  named('NOP'),
  named('MVC', 'DINT', 'RINT', 'CMPLT', 'AND'),
];

/** What tuned loops are made of: results that take long to land, and packed arithmetic. */
const TUNED = [
  named('LDDW', 'LDNDW', 'LDW', 'STDW', 'STNDW'),
  usable.filter(({ form }) => form.format.unit === 'M'),
  usable.filter(({ mnemonic }) => /PACK|[24]$/.test(mnemonic)),
  named('ADD', 'SADD', 'OR'),
];

const SYSTEM = [...GROUPS, named('MVC'), named('STB', 'STH', 'STW')];

const branches = named(...BRANCHES);

function resultsOf(instruction) {
  const parameters = parametersOf(instruction, 0);
  return flatten(instruction.template.effects)
    .filter(({ kind }) => kind === 'write')
    .map(({ registerParameter, delay }) => ({ register: parameters[registerParameter], delay }));
}

function isTame(instruction, controls = CONTROLS) {
  const { operands, template, row } = instruction;
  const reference = operands.find(({ kind }) => kind === 'memory');
  const written = resultsOf(instruction)
    .filter(({ delay }) => !(reference && delay === 0))
    .map(({ register }) => register);
  if (
    written.some(
      (number) =>
        RESERVED.includes(number) &&
        !(number === LINK && ['CALLP', 'ADDKPC'].includes(row.mnemonic)),
    )
  )
    return false;
  const control = operands.find(({ kind }) => kind === 'control');
  if (control) return controls.includes(CONTROL_REGISTERS[control.value].name);
  if (template.branches && operands[0].kind === 'register') return operands[0].value === LINK;
  return (
    !reference ||
    (POINTERS.includes(reference.value) &&
      (!(reference.shape & MODE.registerOffset) || OFFSETS.includes(reference.extra)))
  );
}

/** The same instruction on the other registers of its pairs, if there is one. */
function twinOf({ address, word, row }) {
  const twin = decode({ address, size: 4, word: (word ^ OTHER_HALVES) >>> 0, header: 0 });
  return twin?.row === row && !row.access && isTame(twin) ? [twin] : [];
}

/** The unit and the paths that an instruction takes, as a set of bits. */
function resources(instruction) {
  const { unit, side, row } = instruction;
  const paths = row.access ? (row.access.aligned ? 1 << dataSide(instruction) : 3) : 0;
  return (
    unit |
    (paths << 8) |
    (instruction.crossed === undefined ? 0 : 0x400 << side) |
    (row.mnemonic === 'NOP' ? 0x1000 : 0)
  );
}

/**
 * `random(n)` gives a whole number below n. The result has `length` fetch packets.
 * If `tuned`, it is one loop whose instructions feed one another, and work on register pairs. With
 * `system` it has more stores, and privileged instructions.
 */
export function randomProgram(random, origin, length, { tuned = false, system = false } = {}) {
  const pick = (list) => list[random(list.length)];
  const controls = system ? SYSTEM_CONTROLS : CONTROLS;
  const words = [];
  const here = () => origin + 4 * words.length;

  function instruction(rows, address, size, header, accept = () => true) {
    for (;;) {
      const { form, mnemonic } = pick(typeof rows === 'function' ? rows() : rows);
      if (form.format.size !== size) continue;
      let word = random(2 ** (8 * size));
      const force = (letter, value) =>
        (word = (word & ~form.format.place(letter, -1)) | form.format.place(letter, value));
      if (random(3)) force('c', 0);
      if (size === 4 && form.format.bitsOf('m').length > 0) {
        force('b', 4 + random(4));
        if (random(2)) force('a', 16);
      }
      if (tuned && size === 4) {
        for (const letter of form.format.bitsOf('m').length > 0 ? 'd' : 'dab')
          if (random(8)) force(letter, FEW.first + random(FEW.count));
      }
      if (BRANCHES.includes(mnemonic)) {
        const distance = origin + 32 * random(length) - (address - (address & 31));
        force('k', distance / (header && form.format.bitsOf('n').length > 0 ? 2 : 4));
        force('b', 3);
      }
      word = (((word & ~form.mask) | form.match) & (size === 4 ? ~1 : -1)) >>> 0;
      const decoded = decode({ address, size, word, header });
      const target = decoded?.operands.find(({ kind }) => kind === 'target')?.value ?? origin;
      const staysInside = target >= origin && target < origin + 32 * length && target % 32 === 0;
      if (decoded && staysInside && isTame(decoded, controls) && accept(decoded)) return decoded;
    }
  }

  function fetchPacket() {
    const header = random(3) ? 0 : (0xe000_0000 | (random(2 ** 14) << 14)) >>> 0;
    let [pBits, taken, width] = [0, 0, 0];
    const rows = () => (random(9) ? pick(system ? SYSTEM : GROUPS) : branches);
    const next = (address, size) => {
      const made = instruction(rows, address, size, header, (each) => !(resources(each) & taken));
      const joins = random(2) && ++width < 4 && (address & 31) < 24;
      [taken, width] = joins ? [taken | resources(made), width] : [0, 0];
      if (joins && size === 2) pBits |= 1 << ((address & 31) >> 1);
      return size === 4 && joins ? made.word | 1 : made.word;
    };
    for (let i = 0; i < (header ? 7 : 8); i++) {
      words.push(
        header & (1 << (21 + i)) ? next(here(), 2) | (next(here() + 2, 2) << 16) : next(here(), 4),
      );
    }
    if (header) words.push(header | pBits);
  }

  const emit = (packet) =>
    packet.forEach((word, i) => words.push(word | (i < packet.length - 1 ? 1 : 0)));
  const nop = (cycles) => emit([(cycles - 1) << 13]);

  function loop() {
    const [ii, dynlen, kind] = [
      1 + random(tuned ? 8 : 4),
      1 + random(tuned ? 14 : 10),
      pick([0xc, 0xc, 0xd, 0xf]),
    ];
    const predicate = kind === 0xf || !random(4) ? 2 + random(12) : 0;
    const [groups, width] = tuned || random(2) ? [TUNED, 7] : [GROUPS.slice(0, 3), 3];
    // MVK .S2 count, B9, then MVC B9 to ILC and to RILC.
    emit([(9 << 23) | (random(random(2) ? 6 : 60) << 7) | 0x2a]);
    for (const number of [0x0d, 0x0e]) emit([(number << 23) | (9 << 18) | 0x3a2]);
    nop(3);
    emit([(predicate << 28) | ((ii - 1) << 23) | 0x20000 | (kind << 13)]);
    const taken = Array(ii).fill(0);
    const [twins, landings] = [[], new Set()];
    for (let cycle = 0; cycle < dynlen; cycle++) {
      const packet = [];
      if (cycle === dynlen - 1)
        packet.push(predicate && random(2) ? 0x36000 : 0x34000 | (random(64) << 22));
      else if (!random(5)) packet.push(0x30000 | (random(256) << 18));
      for (let tries = random(width); tries > 0; tries--) {
        const isTwin = twins.length > 0 && !(resources(twins[0]) & taken[cycle % ii]);
        const made = isTwin
          ? twins.shift()
          : instruction(
              () => pick(groups),
              origin,
              4,
              0,
              ({ row, unit }) => unit && !row.unbuffered,
            );
        if (resources(made) & taken[cycle % ii]) continue;
        const lands = resultsOf(made).map(
          ({ register, delay }) => `${register} ${(cycle + delay) % ii}`,
        );
        if (tuned && lands.some((each) => landings.has(each))) continue;
        for (const each of lands) landings.add(each);
        taken[cycle % ii] |= resources(made);
        packet.push(made.word);
        if (tuned && !isTwin) twins.push(...twinOf(made));
      }
      emit(packet.length > 0 ? packet : [0]);
    }
    // The outer loop of a reload: a branch on the same predicate to the code after the body, and SPMASKR.
    if (predicate && kind !== 0xf)
      emit([(predicate << 28) | (((here() & 31) >> 2) << 7) | 0x10, 0x32000]);
    if (random(4)) nop(9);
    while (words.length % 8) nop(1 + random(3));
  }

  function branchToStart() {
    emit([((((origin - here()) >> 2) & 0x1fffff) << 7) | 0x10]);
    while (words.length % 8) nop(1);
  }

  if (tuned) loop();
  while (!tuned && words.length < 8 * (length - 1))
    (random(4) || words.length > 8 * (length - 9) ? fetchPacket : loop)();
  while (words.length < 8 * length) branchToStart();
  return Buffer.from(Int32Array.from(words).buffer);
}
