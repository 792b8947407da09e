/** Loads and stores. */
import { B14, B15 } from '../abi.js';
import { memory, MODE, type Memory, type Reference } from '../encoding/addressing.js';
import { format, type Form, type FormMaker } from '../encoding/form.js';
import { SIDE_B, type Bits } from '../encoding/format.js';
import { D } from '../encoding/formats.js';
import type { Header } from '../encoding/header.js';
import type { Operand, Result } from '../encoding/operand.js';
import {
  banked,
  dst,
  local,
  onDataSide,
  pairResult,
  pairSource,
  plain,
  result,
  source,
  type Locator,
} from '../encoding/operands.js';
import { LOAD_DELAY, when, type Effect, type StoreOperation } from '../semantics/effects.js';
import { pack } from '../semantics/lanes.js';
import { Long } from '../semantics/long.js';
import { Word, word } from '../semantics/word.js';
import { instruction, type Row } from './row.js';

// In these maps `s` is the side of the address, which the manual calls y.
const Short = format('D', 'cccc ddddd bbbbb aaaaa mmmm o s ooo 01 t p');
const NonalignedPair = format('D', 'cccc dddd k bbbbb aaaaa mmmm 1 s ooo 01 t p');
const Far = format('D', 'cccc ddddd kkkkkkkkkkkkkkk b ooo 11 t p', { side: 1 });
// Compact maps: `o` is 1 for a load, and `z` picks the header's secondary size.
const Doff4 = format('D', 'kkk t h 0 z bb ddd o 10 s');
const Dind = format('D', 'aaa t 0 1 z bb ddd o 10 s');
const Dinc = format('D', '00 k t 1 1 z bb ddd o 10 s');
const Ddec = format('D', '01 k t 1 1 z bb ddd o 10 s');
const Dstk = format('D', '1 kk t 1 1 hhh ddd o 10 1', { side: 1 });
const Dpp = format('D', 'w o k t 0 dddd 1110111', { side: 1 });

function shortReference(unscaled: (bits: Bits) => boolean): Operand<Memory> {
  return memory((bits) => {
    const mode = bits.unsigned('m');
    const offset = mode & MODE.registerOffset ? local(plain('a'))(bits) : bits.unsigned('a');
    const base = local(plain('b'))(bits);
    return { base, offset, mode: mode | (unscaled(bits) ? MODE.unscaled : 0) };
  });
}

function compactReference(mode: number, offset: (bits: Bits) => number): Operand<Memory> {
  return memory((bits) => ({
    base: SIDE_B * bits.side + 4 + bits.unsigned('b'),
    mode,
    offset: offset(bits),
  }));
}

const oneOrTwo = (bits: Bits): number => bits.unsigned('k') + 1;
const near = shortReference(() => false);
const nearOrUnscaled = shortReference((bits) => bits.unsigned('k') === 0);
const far = memory((bits) => ({
  base: B14 + bits.unsigned('b'),
  mode: MODE.add,
  offset: bits.unsigned('k'),
}));
const stack = memory((bits) => ({ base: B15, mode: MODE.add, offset: bits.unsigned('hk') }));
const pop = memory((bits) => ({ base: B15, mode: MODE.update | MODE.add, offset: oneOrTwo(bits) }));
const push = memory((bits) => ({
  base: B15,
  mode: MODE.update | MODE.post,
  offset: oneOrTwo(bits),
}));

/** What differs between accesses, given whether the instruction loads or stores. */
interface Encodings {
  short?: number;
  far?: number;
  nonalignedPair?: number;
  /** The DSZ values under which a compact form with z = 0, and with z = 1, has this size. */
  primary?: number[];
  secondary?: number[];
  /** Dpp's `w` bit. */
  pushPop?: number;
  stack?: boolean;
}

interface Encoding {
  make: FormMaker;
  opcode: number;
  reference: Operand<Memory>;
  data: Locator;
  fields?: Record<string, number>;
  header?: (header: Header) => boolean;
}

/** The compact doubleword forms use the low bit of the register field for "non-aligned". */
function compactEncodings(
  load: boolean,
  size: number,
  aligned: boolean,
  z: number,
  dsz: number[],
): Encoding[] {
  const scaling = size === 8 && !aligned ? MODE.unscaled : 0;
  const references: [FormMaker, Operand<Memory>][] = [
    [Doff4, compactReference(MODE.add | scaling, plain('hk'))],
    [Dind, compactReference(MODE.add | MODE.registerOffset | scaling, local(banked('a')))],
    [Dinc, compactReference(MODE.update | MODE.post | MODE.add, oneOrTwo)],
    [Ddec, compactReference(MODE.update, oneOrTwo)],
  ];
  // A pair must start on an even register, which sorts the two doubleword kinds apart.
  const data = onDataSide((bits) => banked('d')(bits) ^ (scaling ? 1 : 0));
  const header = ({ DSZ }: Header): boolean => dsz.includes(DSZ);
  return references.map(([make, reference]) => ({
    make,
    opcode: Number(load),
    reference,
    data,
    fields: { z },
    header,
  }));
}

function encodings(load: boolean, size: number, aligned: boolean, has: Encodings): Encoding[] {
  const data = onDataSide(plain('d'));
  const all: Encoding[] = [];
  if (has.short !== undefined) all.push({ make: Short, opcode: has.short, reference: near, data });
  if (has.far !== undefined) all.push({ make: Far, opcode: has.far, reference: far, data });
  if (has.nonalignedPair !== undefined) {
    all.push({
      make: NonalignedPair,
      opcode: has.nonalignedPair,
      reference: nearOrUnscaled,
      data: onDataSide(banked('d', 2)),
    });
  }
  if (has.primary) all.push(...compactEncodings(load, size, aligned, 0, has.primary));
  if (has.secondary) all.push(...compactEncodings(load, size, aligned, 1, has.secondary));
  if (has.pushPop !== undefined) {
    all.push({
      make: Dpp,
      opcode: Number(load),
      reference: load ? pop : push,
      data,
      fields: { w: has.pushPop },
    });
  }
  if (has.stack)
    all.push({ make: Dstk, opcode: Number(load), reference: stack, data: onDataSide(banked('d')) });
  return all;
}

function narrowed<T extends unknown[]>(form: Form<T>, { fields = {}, header }: Encoding): Form<T> {
  return header ? form.where(fields).under(header) : form.where(fields);
}

/** Reaches the word at a byte offset of one access. */
interface Port {
  load(offset: number): Word;
  store(offset: number, value: Word): Effect[];
}

function portAt(address: Word, width: '8' | '16' | '32' | 'Unaligned32'): Port {
  const at = (offset: number): Word => (offset ? address.add(offset) : address);
  const operation: StoreOperation = `store${width}`;
  return {
    load: (offset) => new Word(`load${width}`, [at(offset)]),
    store: (offset, value) => [{ kind: 'store', operation, address: at(offset), value }],
  };
}

/** A non-aligned access wraps around a circular buffer byte by byte. */
function wrappingPort({ pointer, address }: Reference): Port {
  const byte = (offset: number): Port => portAt(pointer.wrap(address.add(offset)), '8');
  return {
    load: (offset) => pack(...[3, 2, 1, 0].map((i) => byte(offset + i).load(0))),
    store: (offset, value) =>
      [0, 1, 2, 3].flatMap((i) => byte(offset + i).store(0, value.shru(8 * i))),
  };
}

function access(
  reference: Reference,
  size: number,
  aligned: boolean,
  use: (port: Port) => Effect[],
): Effect[] {
  const { address, pointer, update } = reference;
  if (aligned) {
    // The hardware drops the low address bits without a word.
    const width = size === 1 ? '8' : size === 2 ? '16' : '32';
    return [...use(portAt(size === 1 ? address : address.and(-size), width)), ...update];
  }
  const linear = use(portAt(address, 'Unaligned32'));
  if (!pointer.blockMask) return [...linear, ...update];
  return [...when(pointer.blockMask.eq(-1), linear, use(wrappingPort(reference))), ...update];
}

interface Width<T> {
  size: number;
  aligned: boolean;
  source(locate: Locator): Operand<T>;
  result(locate: Locator): Operand<Result<T>>;
  load(port: Port): T;
  store(port: Port, value: T): Effect[];
}

function single(size: number, { signed = false, aligned = true } = {}): Width<Word> {
  const load = (port: Port): Word =>
    signed ? port.load(0).signedField(0, 8 * size) : port.load(0);
  return { size, aligned, source, result, load, store: (port, value) => port.store(0, value) };
}

function double(aligned: boolean): Width<Long> {
  return {
    size: 8,
    aligned,
    source: pairSource,
    result: pairResult,
    load: (port) => new Long(port.load(4), port.load(0)),
    store: (port, { high, low }) => [...port.store(0, low), ...port.store(4, high)],
  };
}

function load<T>(
  mnemonic: string,
  width: Width<T>,
  has: Encodings,
  more: Form<[Memory, Result<T>]>[] = [],
): Row[] {
  const { size, aligned } = width;
  const forms = encodings(true, size, aligned, has).map((each) =>
    narrowed(each.make(each.opcode, each.reference, width.result(each.data)), each),
  );
  return instruction(
    mnemonic,
    [...forms, ...more],
    (from, to) => access(from(size), size, aligned, (port) => to(width.load(port), LOAD_DELAY)),
    { access: { kind: 'load', size, aligned } },
  );
}

function store<T>(
  mnemonic: string,
  width: Width<T>,
  has: Encodings,
  more: Form<[T, Memory]>[] = [],
): Row[] {
  const { size, aligned } = width;
  const forms = encodings(false, size, aligned, has).map((each) =>
    narrowed(each.make(each.opcode, width.source(each.data), each.reference), each),
  );
  return instruction(
    mnemonic,
    [...forms, ...more],
    (value, to) => access(to(size), size, aligned, (port) => width.store(port, value)),
    { access: { kind: 'store', size, aligned } },
  );
}

const words = { primary: [0, 1, 2, 3], secondary: [4], pushPop: 0, stack: true };
const pairs = { primary: [4, 5, 6, 7] };

// The linked accesses serve a monitor shared between cores. Alone, a link is never broken.
const linked = memory((bits) => ({
  base: SIDE_B + bits.unsigned('b'),
  mode: MODE.add | MODE.unscaled,
  offset: 0,
}));
const onD2 = { s: 1, a: 0 };

export const loadStore: Row[] = [
  load('LDBU', single(1), { short: 0x1, far: 1, secondary: [0] }),
  load('LDB', single(1, { signed: true }), { short: 0x2, far: 2, secondary: [1, 5] }),
  load('LDHU', single(2), { short: 0x0, far: 0, secondary: [2] }),
  load('LDH', single(2, { signed: true }), { short: 0x4, far: 4, secondary: [3, 7] }),
  load('LDW', single(4), { short: 0x6, far: 6, ...words }),
  load('LDNW', single(4, { aligned: false }), { short: 0xb, secondary: [6] }),
  load('LDDW', double(true), { short: 0xe, pushPop: 1, ...pairs }),
  load('LDNDW', double(false), { nonalignedPair: 2, ...pairs }),
  store('STB', single(1), { short: 0x3, far: 3, secondary: [0, 1, 5] }),
  store('STH', single(2), { short: 0x5, far: 5, secondary: [2, 3, 7] }),
  store('STW', single(4), { short: 0x7, far: 7, ...words }),
  store('STNW', single(4, { aligned: false }), { short: 0xd, secondary: [6] }),
  store('STDW', double(true), { short: 0xc, pushPop: 1, ...pairs }),
  store('STNDW', double(false), { nonalignedPair: 7, ...pairs }),

  load('LL', single(4), {}, [D(0x0c, linked, dst).where(onD2)]),
  store('SL', single(4), {}, [D(0x0d, source(local(plain('d'))), linked).where(onD2)]),
  load('CMTL', { ...single(4), load: () => word(1) }, {}, [D(0x0e, linked, dst).where(onD2)]),
].flat();
