/** The host instructions that superblocks are made of. */
import { widthsOf, type Lanes } from '../lanes.js';
import { I32, I64, OP, SIMD, V128 } from '../wasm.js';
import type { Moment } from './graph.js';
import type { Instruction } from './ops.js';

export const constant = (value: number): Instruction => ({
  name: `=${value}`,
  type: I32,
  role: 'constant',
  write: (code) => code.i32(value),
});

export const scalar = (opcode: number, type = I32): Instruction => ({
  name: `s${opcode}`,
  type,
  write: (code) => code.op(opcode),
});

export const widened = (opcode: number): Instruction => scalar(opcode, I64);

/** The low word of (a x b + addend) >> count. */
export const product = (addend: number, count: number): Instruction => ({
  name: `*${addend}>${count}`,
  type: I32,
  write: (code) => code.op(OP.mul64).i64(addend).op(OP.add64).i64(count).op(OP.shru64).op(OP.wrap),
});

// prettier-ignore
const COMMUTATIVE: number[] = [
  SIMD.add, SIMD.add16, SIMD.addSaturated16, SIMD.mul, SIMD.dot16, SIMD.product,
  SIMD.and, SIMD.or, SIMD.xor,
];

export const vector = (lanes: Pick<Lanes, 'opcode' | 'extra'>): Instruction => ({
  name: `v${lanes.opcode}:${String(lanes.extra)}`,
  type: V128,
  widths: widthsOf(lanes),
  commutes: COMMUTATIVE.includes(lanes.opcode),
  isEven: lanes.opcode === SIMD.splat || lanes.opcode === SIMD.constant,
  write: (code) => code.vector(lanes.opcode, lanes.extra),
});

export const SPLAT = vector({ opcode: SIMD.splat });

export const EXTRACT = [0, 1, 2].map((lane): Instruction => ({
  name: `x${lane}`,
  type: I32,
  write: (code) => code.simd(SIMD.extractLane).op(lane),
}));

export const GUARD: Instruction = { name: 'guard', write: (code) => code.op(OP.eqz).brIf(0) };

type Where = Pick<Instruction, 'address'> & { offset: number; moment?: Moment };

/** With no opcode it gives a vector, whose later lanes have the words that follow in the guest's memory. */
export function load(opcode: number | undefined, { offset, ...where }: Where): Instruction {
  return {
    name: `l${opcode}+${offset}@${where.moment?.stores}`,
    type: opcode === undefined ? V128 : opcode === OP.load64 ? I64 : I32,
    role: 'load',
    word: opcode === undefined && where.moment ? offset : undefined,
    write: (code) => {
      if (opcode !== undefined) return code.memory(opcode, offset);
      // A wider load would have to wait for the last superblock's stores.
      if (where.address !== undefined) return code.i32(offset).op(OP.add).loadLane();
      return code.simd(SIMD.load).op(0).unsigned(offset);
    },
    ...where,
  };
}

/** With no opcode it stores a vector's first lane. */
export function store(opcode: number | undefined, { offset, ...where }: Where): Instruction {
  const named = (name: string, write: Instruction['write']): Instruction => ({
    name: `${name}+${offset}@${where.moment?.stores}`,
    role: 'store',
    write,
    ...where,
  });
  if (opcode !== undefined) return named(`t${opcode}`, (code) => code.memory(opcode, offset));
  if (where.address !== undefined) return named('t', (code) => code.storeLane());
  // Unlike the stores of a lane, these take an offset at no cost.
  return {
    ...named('t', (code) => code.simd(SIMD.extractFloat).op(0).memory(OP.storeFloat, offset)),
    paired: named('tt', (code) =>
      code.simd(SIMD.extractDouble).op(0).memory(OP.storeDouble, offset),
    ),
    word: where.moment && offset,
  };
}
