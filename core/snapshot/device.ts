/** The saved state of a device, whose parts, clocks and alarms depend on how it is built. */
import { CS2_PARTS } from '../board/options.js';
import { PAGE_BITS, PAGE_SIZE } from '../bus/arena.js';
import type { Pages } from '../bus/rewind.js';
import type { PartsState } from '../chip/chip.js';
import { VARIANTS, type VariantName } from '../chip/variants.js';
import type { LoggedInput } from '../debug/history/history.js';
import type { LogState } from '../debug/history/log.js';
import { MOST_FINDINGS, type Finding } from '../findings/findings.js';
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
  misfit,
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

/** What the multipliers and dividers allow. A serial port divides further. */
const [FASTEST, SLOWEST] = [INPUT_PERIOD / 32n, INPUT_PERIOD * 1024n];
const SLOWEST_BIT = 256n * SLOWEST;
/** An alarm fires within a CPU cycle of its time, so none can be further behind than this. */
const LATEST_ALARM = 2n * SLOWEST;
const MOST_PAGES = 2 ** (32 - PAGE_BITS);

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

/** What a file lacks, since its release had no such thing, is as it is in a new device. */
function filledIn<Value>(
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

/** The shapes for one build. They work on a device of their own, and never on one in use. */
export function shapesFor(build: Build): {
  logic: Shape<MachineLogic>;
  pages: Shape<Pages>;
  inputs: Shape<LogState<LoggedInput>>;
  timeOf(logic: MachineLogic): Time;
} {
  const { bus, chip, cpu, scheduler } = new Machine(undefined, { ...build, engine: 'interpret' });
  const [parts, { clocks, alarms }] = [chip.save(), scheduler.save()];

  function findHomes(state: PartsState): PartsState {
    for (const level of build.caches ? (Object.keys(GEOMETRY) as Level[]) : []) {
      const { tags, homes } = state[`${level} lines`] as LinesState;
      tags.forEach((tag, slot) => {
        if (tag === MISS) return;
        const home = bus.map.offsetOf((tag << GEOMETRY[level].lineBits) >>> 0);
        homes[slot] = home ?? within(`${level} lines`, () => misfit('lines of memory'));
      });
    }
    return state;
  }

  function timeOf(logic: MachineLogic): Time {
    cpu.cycles = logic.cpu.cycles;
    scheduler.restore(logic.scheduler);
    return scheduler.now;
  }

  /** A timer that was far behind would never finish catching up. */
  function keepsTime(logic: MachineLogic): boolean {
    const now = timeOf(logic);
    const { clocks, skippedTo } = logic.scheduler;
    const started = skippedTo <= now && Object.values(clocks).every(({ since }) => since <= now);
    return started && !scheduler.isDueBy(now - LATEST_ALARM);
  }

  const logic = object<MachineLogic>({
    cpu: CPU,
    scheduler: object<SchedulerState>({
      skippedTo: time,
      clocks: filledIn(clocks, () => clock),
      alarms: filledIn(alarms, () => optional(count)),
    }),
    findings: converted(list(pair(name, finding), MOST_FINDINGS), (all) =>
      all.filter(([, { code }]) => FINDING_RULES.has(code)),
    ),
    parts: converted(
      filledIn(parts, (part) => chip.shapeOf(part)),
      findHomes,
    ),
  });

  const pageNumber = converted(address, (at) => {
    const offset = at % PAGE_SIZE === 0 ? bus.map.offsetOf(at) : undefined;
    return (offset ?? misfit('the address of a page of memory')) >>> PAGE_BITS;
  });
  const pages = list(pair(pageNumber, optional(block(PAGE_SIZE))), MOST_PAGES);
  return {
    logic: where(logic, 'a state whose clocks and events agree', keepsTime),
    pages: converted(pages, (all) => new Map(all)),
    inputs: inputLog(chip.inputs),
    timeOf,
  };
}
