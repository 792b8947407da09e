/** The shape of the CPU's saved state, where every number is bounded since some become code. */
import { TRAIL_LENGTH } from '../cpu/branch-trail.js';
import { CONTROL_REGISTERS } from '../cpu/control-table.js';
import type { CpuState } from '../cpu/cpu.js';
import { decode, type Encoded } from '../cpu/decode.js';
import type { LoopState } from '../cpu/loop-buffer.js';
import type { Loop } from '../cpu/loop.js';
import { TARGET, type InFlight, type PipelineState } from '../cpu/pipeline.js';
import { SYSTEM_OPERATIONS } from '../cpu/semantics/effects.js';
import {
  address,
  count,
  exactly,
  flag,
  list,
  object,
  oneOf,
  optional,
  signed,
  upTo,
  where,
  whole,
  word,
  type Shape,
} from '../util/shape.js';

const MAX_IN_FLIGHT = 192;
const offset = upTo(2000);

function canLand({ target, value }: InFlight): boolean {
  if (target === TARGET.system) return value in SYSTEM_OPERATIONS;
  const isControl = target >= TARGET.control && target < TARGET.branch;
  return !isControl || CONTROL_REGISTERS.some(({ number }) => number === target - TARGET.control);
}

const inFlight = object<InFlight>({
  target: upTo(TARGET.privilege),
  value: signed,
  wait: whole(1, 8),
  source: address,
});

export const PIPELINE = object<PipelineState>({
  pc: address,
  idle: upTo(64),
  asleep: flag,
  branchShadow: upTo(8),
  freshA: signed,
  freshB: signed,
  freshAmr: upTo(1),
  inFlight: list(where(inFlight, 'a result that can land', canLand), MAX_IN_FLIGHT),
});

const instruction = where(
  object<Encoded>({ address, size: upTo(4) as Shape<2 | 4>, word: address, header: word }),
  'an instruction that a loop can hold',
  (encoded) => {
    const row = [2, 4].includes(encoded.size) ? decode(encoded)?.row : undefined;
    return row !== undefined && !row.unbuffered;
  },
);

export const LOOP: Shape<LoopState> = optional(
  object<NonNullable<LoopState>>({
    loop: object<Loop>({
      now: offset,
      count: offset,
      address,
      ii: whole(1, 32),
      whileLoop: flag,
      predicate: optional(object({ register: upTo(TARGET.control - 1), negated: flag })),
      restarted: flag,
      testedFrom: offset,
      loading: flag,
      delay: offset,
      reloadsAtOnce: flag,
      reloaded: flag,
      earlier: optional(object({ now: offset, count: offset })),
      phase: oneOf(['running', 'draining', 'awaiting-reload', 'interrupted']),
      fetching: flag,
      resumeAt: offset,
      idleAt: offset,
    }),
    body: list(list(instruction, 8), 48),
  }),
);

export const CPU = object<CpuState>({
  cycles: count,
  instructions: count,
  hiddenCycles: count,
  registers: exactly(TARGET.control, signed),
  control: object({
    values: exactly(TARGET.branch - TARGET.control, signed),
    tscZero: optional(count),
  }),
  pipeline: PIPELINE,
  loop: LOOP,
  interrupts: object({
    external: flag,
    raised: optional(oneOf(['SWE', 'SWENR', 'conflict'])),
    resetVector: word,
  }),
  trail: list(object({ from: address, to: address }), TRAIL_LENGTH),
});
