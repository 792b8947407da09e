/** The shapes of a machine's saved state, whose parts, clocks and alarms depend on its build. */
import { CS2_PARTS } from '../board/options.js';
import { PAGE_BITS, PAGE_SIZE } from '../bus/arena.js';
import type { Pages } from '../bus/rewind.js';
import type { PartsState } from '../chip/chip.js';
import { VARIANTS, type VariantName } from '../chip/variants.js';
import type { LoggedInput } from '../debug/history/history.js';
import type { LogState } from '../debug/history/log.js';
import { MAX_SAVED_FINDINGS, type Finding } from '../findings/findings.js';
import { FINDING_RULES } from '../findings/rule.js';
import { Machine, type Build, type MachineLogic } from '../machine.js';
import { GEOMETRY, MISS, type Level, type LinesState } from '../megamodule/memory/caches/lines.js';
import { BOOT_MODES, type BootMode } from '../soc/boot/modes.js';
import { INPUT_PERIOD, STOPPED, type ClockState, type Time } from '../time/clock.js';
import type { SchedulerState } from '../time/scheduler.js';
import {
  address,
  block,
  converted,
  count,
  flag,
  list,
  membersOf,
  mismatch,
  name,
  object,
  oneOf,
  optional,
  pair,
  sentence,
  time,
  where,
  within,
  type Shape,
} from '../util/shape.js';
import { CPU } from './cpu.js';
import { inputLog } from './debug.js';

export const BUILD = object<Build>({
  device: oneOf(Object.keys(VARIANTS) as VariantName[]),
  cold: flag,
  caches: flag,
  boot: oneOf(Object.keys(BOOT_MODES) as BootMode[]),
  cs2: oneOf(CS2_PARTS),
  uartLoopback: flag,
});

/**
 * The clock periods that the PLLs' multipliers and dividers allow. A serial port divides further.
 */
const [FASTEST, SLOWEST] = [INPUT_PERIOD / 32n, INPUT_PERIOD * 1024n];
const SLOWEST_BIT = 256n * SLOWEST;

/** An alarm fires within a CPU cycle of its time, so none can be more overdue than this. */
const MAX_OVERDUE = 2n * SLOWEST;

const MAX_PAGES = 2 ** (32 - PAGE_BITS);

const clock = where(
  object<ClockState>({ period: time, since: time, base: count }),
  'a rate that the PLLs can give',
  ({ period }) => period === STOPPED || (period >= FASTEST && period <= SLOWEST_BIT),
);

const finding = object<Finding>({
  code: name,
  message: sentence,
  cycle: count,
  pc: address,
  symbol: optional(sentence),
  verified: flag,
});

/** A record whose missing members, unknown to the file's release, are as in a new machine. */
function withDefaults<Value>(
  fresh: Record<string, Value>,
  shapeOf: (name: string) => Shape<Value>,
): Shape<Record<string, Value>> {
  const shapes = Object.keys(fresh).map((each) => [each, shapeOf(each)] as const);
  return {
    outline: Object.fromEntries(shapes.map(([each, { outline }]) => [each, outline])),
    read(json, blobs) {
      const given = membersOf(json);
      const values = { ...fresh };
      for (const [each, shape] of shapes)
        if (each in given) values[each] = within(each, () => shape.read(given[each], blobs));
      return values;
    },
  };
}

/** The shapes for one build. They check against a scratch machine, never one in use. */
export function shapesFor(build: Build): {
  logic: Shape<MachineLogic>;
  pages: Shape<Pages>;
  inputs: Shape<LogState<LoggedInput>>;
  timeOf(logic: MachineLogic): Time;
} {
  const { bus, chip, cpu, scheduler } = new Machine(undefined, { ...build, engine: 'interpret' });
  const [parts, { clocks, alarms }] = [chip.save(), scheduler.save()];

  /** Works out each valid cache line's arena offset, which a snapshot does not hold. */
  function resolveLineOffsets(state: PartsState): PartsState {
    for (const level of build.caches ? (Object.keys(GEOMETRY) as Level[]) : []) {
      const { tags, homes } = state[`${level} lines`] as LinesState;
      tags.forEach((tag, slot) => {
        if (tag === MISS) return;
        const offset = bus.map.offsetOf((tag << GEOMETRY[level].lineBits) >>> 0);
        homes[slot] = offset ?? within(`${level} lines`, () => mismatch('lines of memory'));
      });
    }
    return state;
  }

  function timeOf(logic: MachineLogic): Time {
    cpu.cycles = logic.cpu.cycles;
    scheduler.restore(logic.scheduler);
    return scheduler.now;
  }

  /** Whether clocks and alarms fit the time. A timer far behind would never finish catching up. */
  function timesAgree(logic: MachineLogic): boolean {
    const now = timeOf(logic);
    const { clocks, skippedTo } = logic.scheduler;
    const started = skippedTo <= now && Object.values(clocks).every(({ since }) => since <= now);
    return started && !scheduler.isDueBy(now - MAX_OVERDUE);
  }

  const logic = object<MachineLogic>({
    cpu: CPU,
    scheduler: object<SchedulerState>({
      skippedTo: time,
      clocks: withDefaults(clocks, () => clock),
      alarms: withDefaults(alarms, () => optional(count)),
    }),
    findings: converted(list(pair(name, finding), MAX_SAVED_FINDINGS), (all) =>
      all.filter(([, { code }]) => FINDING_RULES.has(code)),
    ),
    parts: converted(
      withDefaults(parts, (part) => chip.shapeOf(part)),
      resolveLineOffsets,
    ),
  });

  const pageNumber = converted(address, (at) => {
    const offset = at % PAGE_SIZE === 0 ? bus.map.offsetOf(at) : undefined;
    return (offset ?? mismatch('the address of a page of memory')) >>> PAGE_BITS;
  });
  const pages = list(pair(pageNumber, optional(block(PAGE_SIZE))), MAX_PAGES);
  return {
    logic: where(logic, 'a state whose clocks and events agree', timesAgree),
    pages: converted(pages, (all) => new Map(all)),
    inputs: inputLog(chip.inputs),
    timeOf,
  };
}
