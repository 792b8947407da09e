/**
 * The host instructions of superblocks, beyond scalar arithmetic: constants, vectors, loads,
 * stores and guards.
 */
import type { ProgramOrder } from '../../ir/dataflow.js';
import { widthsOf, type VectorSelection } from '../vector-selection.js';
import { I32, I64, OP, SIMD, V128 } from '../wasm.js';
import type { Instruction } from './ops.js';

export const constant = (value: number): Instruction => ({
  name: `=${value}`,
  type: I32,
  role: 'constant',
  write: (code) => code.i32(value),
});

// prettier-ignore
const COMMUTATIVE: number[] = [
  SIMD.add, SIMD.add16, SIMD.addSaturated16, SIMD.mul, SIMD.dot16, SIMD.product,
  SIMD.and, SIMD.or, SIMD.xor,
];

export const vector = (lanes: Pick<VectorSelection, 'opcode' | 'extra'>): Instruction => ({
  name: `v${lanes.opcode}:${String(lanes.extra)}`,
  type: V128,
  widths: widthsOf(lanes),
  commutes: COMMUTATIVE.includes(lanes.opcode),
  isUniform: lanes.opcode === SIMD.splat || lanes.opcode === SIMD.constant,
  write: (code) => code.vector(lanes.opcode, lanes.extra),
});

export const SPLAT = vector({ opcode: SIMD.splat });

export const EXTRACT = [0, 1, 2].map((lane): Instruction => ({
  name: `x${lane}`,
  type: I32,
  write: (code) => code.simd(SIMD.extractLane).op(lane),
}));

export const GUARD: Instruction = { name: 'guard', write: (code) => code.op(OP.eqz).brIf(0) };

type Where = Pick<Instruction, 'address'> & { offset: number; position?: ProgramOrder };

/** With no opcode it gives a vector, whose later lanes have the words that follow in the guest's memory. */
export function load(opcode: number | undefined, { offset, ...where }: Where): Instruction {
  return {
    name: `l${opcode}+${offset}@${where.position?.stores}`,
    type: opcode === undefined ? V128 : opcode === OP.load64 ? I64 : I32,
    role: 'load',
    word: opcode === undefined && where.position ? offset : undefined,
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
    name: `${name}+${offset}@${where.position?.stores}`,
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
    word: where.position && offset,
  };
}
