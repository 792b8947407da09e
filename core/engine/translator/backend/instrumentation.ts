/** Writes the code that counts for coverage, reports branches for a profile, and fetches through L1P. */
import {
  CODE_LINE_BITS,
  FETCHING,
  SHORTCUTS,
  type CacheShortcuts,
} from '../../../bus/cache-shortcuts.js';
import { counterOf } from '../../../cpu/condition.js';
import type { Instruction } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import type { Counters } from '../ir/instruments.js';
import { callRuntime, pushCounter, pushCyclesLeft } from './calling-convention.js';
import { OP, type Code } from './wasm.js';

const once = (code: Code): Code => code.i32(1);

function addTo(code: Code, address: number, pushAmount: (code: Code) => unknown): void {
  pushAmount(code.i32(0).load(address));
  code.op(OP.add).memory(OP.store32, address);
}

/** Counts that the first `length` instructions have issued. */
export function countIssued(
  code: Code,
  counters: Counters | undefined,
  instructions: readonly Instruction[],
  length: number,
  pushTimes: (code: Code) => unknown = once,
): void {
  if (counters && length > 0) addTo(code, counters.add('issued', instructions, length), pushTimes);
}

const isAlike = (a: Instruction, b: Instruction): boolean =>
  a.predicate?.register === b.predicate?.register &&
  a.predicate?.negated === b.predicate?.negated &&
  counterOf(a) === counterOf(b);

/** Counts the conditions of one cycle's instructions that hold. Call it before any register is written. */
export function countConditions(
  code: Code,
  counters: Counters,
  conditional: readonly Instruction[],
  pushRegister: (register: number) => unknown,
): void {
  for (const instruction of conditional) {
    const alike = conditional.filter((each) => isAlike(each, instruction));
    if (alike[0] !== instruction) continue;
    const { predicate } = instruction;
    const counter = counterOf(instruction);
    addTo(code, counters.add('held', alike), () => {
      if (predicate) pushRegister(predicate.register);
      if (predicate) code.i32(0).op(predicate.negated ? OP.eq : OP.ne);
      if (counter === undefined) return;
      pushRegister(counter);
      code.i32(-1).op(OP.gt);
      if (predicate) code.op(OP.and);
    });
  }
}

/** With the target on the stack. `change` brings the counter to the end of the branch's cycle. */
export function reportBranch(
  code: Code,
  source: number,
  fallThrough: number,
  change: number,
): void {
  pushCyclesLeft(code.i32(source).i32(fallThrough), change).op(OP.wrap);
  callRuntime(code, 'branched');
}

/** The lines of L1P that a packet lies in, and its address there. */
export interface Fetch {
  address: number;
  size: number;
  start: number;
  first: number;
  last: number;
}

export function fetchOf(caches: CacheShortcuts, { address, size }: Packet): Fetch | undefined {
  const start = caches.codeAddressOf(address);
  if (start === undefined) return undefined;
  return {
    address,
    size,
    start,
    first: start >>> CODE_LINE_BITS,
    last: (start + size - 1) >>> CODE_LINE_BITS,
  };
}

/** Whether a fetch that comes right after another would change nothing. */
export const isRepeated = (fetch: Fetch, before: Fetch | undefined): boolean =>
  before !== undefined &&
  before.first === before.last &&
  fetch.first === before.first &&
  fetch.last === before.first;

/** Mirrors `ProgramCache.fetched` for hits, and calls it for the rest. */
export function writeFetch(
  code: Code,
  caches: CacheShortcuts,
  { address, size, start, first, last }: Fetch,
  change: number,
): void {
  const at = (word: keyof typeof FETCHING): number =>
    caches.fetching.byteOffset + 4 * FETCHING[word];
  const lacks = (line: number): Code =>
    code
      .load(caches.code.byteOffset + 4 * (line & (SHORTCUTS - 1)))
      .i32(line)
      .op(OP.ne);
  const straddles = first !== last;
  lacks(first);
  if (straddles) lacks(last).op(OP.or).load(at('packet')).i32(start).op(OP.eq).op(OP.or);
  callRuntime(pushCounter(code.open(OP.if), change).i32(address).i32(size), 'fetch').op(OP.else);
  addTo(code, at('hits'), () => {
    code.load(at('line')).i32(first).op(OP.ne);
    if (straddles) code.i32(1).op(OP.add);
  });
  code
    .i32(0)
    .pair(last, straddles ? start : -1)
    .memory(OP.store64, at('line'))
    .end();
}
