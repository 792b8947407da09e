/** Assembles the chip on its board, and runs it from event to event. */
import { buildBlocks, type Blocks } from './blocks.js';
import { contentsOf } from './board/board.js';
import { bootPins } from './board/boot-pins.js';
import { NOR_SIZE } from './board/nor.js';
import type { BoardOptions, Cs2 } from './board/options.js';
import { runStartUpScript } from './board/start-up.js';
import { Arena, type RamState } from './bus/arena.js';
import { Bus, PAGE_TABLE_BYTES } from './bus/bus.js';
import type { Fault } from './bus/fault.js';
import { putPages, type Pages } from './bus/rewind.js';
import { Chip, type Cell, type PartsState } from './chip/chip.js';
import { VARIANTS, type Variant, type VariantName } from './chip/variants.js';
import { Cpu, type CpuState } from './cpu/cpu.js';
import { Engine, ENGINES, type EngineName } from './engine/engine.js';
import { Findings, type Finding } from './findings/findings.js';
import type { CpuHold } from './megamodule/intc/routes.js';
import { COMMAND_CYCLES } from './soc/boot/loader.js';
import { BOOT_MODES, type BootMode } from './soc/boot/modes.js';
import { DDR2_SIZE } from './soc/memory/ddr2.js';
import { CS2 } from './soc/memory/emifa.js';
import type { ClockState, Time } from './time/clock.js';
import { Scheduler, type SchedulerState } from './time/scheduler.js';
import { oneOf } from './util/choice.js';
import * as shape from './util/shape.js';

/** Room for the internal memories, the board's the CPU's registers and the translator's tables. */
const OTHER_MEMORY = 40 * 2 ** 20;

/** What a jump to the next event costs, in cycles of a slice's budget. */
const EVENT_COST = 200;

/**
 * How many events may pass while the CPU is held before the device counts as idle. No cycle limit
 * would ever end the run, and a timer can go on for ever.
 */
const EVENTS_WHILE_HELD = 100_000;

/** The most slices that `finishBoot` runs before it gives up. */
const BOOT_SLICES = 20_000;

export interface HardwareOptions extends BoardOptions {
  /** The member of the family; `dm6437` if not given. */
  device?: VariantName;
  /** Start as the chip powers on, not as an EVM under its debugger's start-up script. */
  cold?: boolean;
  /** L1P, L1D and L2 hold real lines. */
  caches?: boolean;
  /** What the boot pins select. If not given: what `flash` or `eeprom` holds, else `emulation`. */
  boot?: BootMode;
  /** How code is executed; `translate` if not given. It changes nothing but speed. */
  engine?: EngineName;
}

/** The options that two devices must share for the saved state of one to fit the other. */
export interface Build {
  device: VariantName;
  cold: boolean;
  caches: boolean;
  boot: BootMode;
  cs2: Cs2;
  uartLoopback: boolean;
}

/** All of the machine's saved state but its RAM. */
export interface MachineLogic {
  cpu: CpuState;
  scheduler: SchedulerState;
  findings: [string, Finding][];
  parts: PartsState;
}

export interface MachineState extends MachineLogic {
  ram: RamState;
}

/**
 * - `more`: the slice is used up, or the cycle limit or the `pause` reached.
 * - `idle`: nothing will happen without outside help.
 * - `stopped`: the CPU's watcher asked for it, or a source of media has to wait.
 */
export type Outcome = 'more' | 'idle' | 'stopped' | Fault;

/** A point in virtual time beyond which a run does not go. */
export interface Pause {
  time: Time;
  /** The run reaches that time even if nothing is left to wake the CPU. */
  certain: boolean;
}

const namesOf = <Table extends object>(table: Table): (keyof Table & string)[] =>
  Object.keys(table) as (keyof Table & string)[];

/** The chip on its board. It knows nothing of debuggers or programs. */
export class Machine {
  readonly bus = new Bus(new Arena(PAGE_TABLE_BYTES + DDR2_SIZE + NOR_SIZE + OTHER_MEMORY));
  readonly findings: Findings;
  readonly cpu: Cpu;
  readonly scheduler: Scheduler;
  readonly chip: Chip;
  readonly engine: Engine;
  readonly blocks: Blocks;
  readonly build: Build;
  /** Whether the boot pins lead to a program in the board's own memories. */
  readonly bootsItself: boolean;
  pause: Pause | undefined = undefined;
  /** Whether the start-up script has yet to run since the chip was last reset. */
  private readonly scriptDue: Cell<boolean>;
  private readonly eventsWhileHeld: Cell<number>;

  constructor(
    symbolAt: (address: number) => string | undefined = () => undefined,
    {
      device = 'dm6437',
      cold = false,
      caches = false,
      boot,
      engine = 'translate',
      ...board
    }: HardwareOptions = {},
  ) {
    const variant: Variant = VARIANTS[oneOf('device', device, namesOf(VARIANTS))];
    const contents = contentsOf(board);
    const pins = bootPins(variant, boot, contents);
    this.findings = new Findings((pc = this.currentPc) => ({
      cycle: this.cpu.cycles,
      pc,
      symbol: symbolAt(pc),
    }));
    this.cpu = new Cpu(this.bus, this.findings);
    this.engine = new Engine(this.cpu, oneOf('engine', engine, ENGINES));
    this.scheduler = new Scheduler(this.cpu);
    this.chip = new Chip(variant, this.bus, this.cpu, this.scheduler, this.findings);
    this.blocks = buildBlocks(this.chip, { ...board, ...contents, caches, bootPins: pins });
    this.scriptDue = this.chip.cell('start-up script', shape.flag, () => !cold);
    this.eventsWhileHeld = this.chip.cell('events while held', shape.count, () => 0);
    this.bootsItself = pins.reads !== undefined || (pins.address === CS2 && !!contents.flash);
    const { cs2, uartLoopback } = this.blocks.board.status();
    const mode = namesOf(BOOT_MODES).find((name) => BOOT_MODES[name] === pins) ?? 'emulation';
    this.build = { device, cold, caches, boot: mode, cs2, uartLoopback };
    if (this.bootsItself) this.powerOnCold();
    else this.powerOn();
  }

  /** The PC for a finding: the instruction on the bus, or else the next to issue. */
  private get currentPc(): number {
    this.engine.catchUp();
    return this.cpu.executing ? this.cpu.accessing >>> 0 : this.cpu.pipeline.pc;
  }

  /** Starts afresh. Clears everything but the cycle count, which never runs backwards by itself. */
  powerOn(): void {
    this.powerOnCold();
    this.startUp();
  }

  /** Powers on without the debugger's set-up, and boots from `script` or as the pins say. */
  powerOnCold(script?: Uint8Array): void {
    this.blocks.loader.setImage(script);
    this.blocks.resets.request('power-on');
  }

  /** Runs until the boot ROM hands over. Code that the image calls has a limited time to return. */
  finishBoot(): Outcome {
    const { cpu, scheduler } = this;
    const { loader } = this.blocks;
    for (let slices = 0; loader.booting && slices < BOOT_SLICES; slices++) {
      // A slice must end at the next AIS command, or the program would run for the rest of it.
      const horizon = cpu.dormant ? Infinity : cpu.cycles + COMMAND_CYCLES;
      const outcome = this.run(COMMAND_CYCLES, Math.min(horizon, scheduler.nextCycle));
      if (outcome !== 'more') return outcome;
      scheduler.fireDue();
    }
    return loader.fault ?? 'more';
  }

  /** Sets the chip up for a program that a debugger loads, unless it is cold or set up already. */
  startUp(): void {
    if (!this.scriptDue.state) return;
    this.scriptDue.state = false;
    runStartUpScript(this.chip, this.blocks.controllers);
  }

  /** Call after each input from outside. */
  inputApplied(): void {
    this.cpu.endSkippedWait();
    this.eventsWhileHeld.state = 0;
    this.blocks.resets.performPending();
  }

  /** What keeps the CPU from running, if anything does. */
  get cpuHold(): CpuHold {
    return this.blocks.psc.cpuHold;
  }

  get paused(): boolean {
    return this.pause !== undefined && this.scheduler.now >= this.pause.time;
  }

  /** Runs for about `budget` cycles of work, and never past the cycle count `limit`. */
  run(budget: number, limit = Infinity): Outcome {
    const outcome = this.runEvents(budget, limit);
    this.engine.catchUp();
    return outcome;
  }

  private runEvents(budget: number, limit: number): Outcome {
    const { cpu, scheduler, pause } = this;
    let [pauseCycle, rate] = [Infinity, undefined as ClockState | undefined];
    while (budget > 0 && cpu.cycles < limit) {
      if (!scheduler.fireDue()) return 'stopped';
      if (pause && scheduler.cpuClock.state !== rate) {
        rate = scheduler.cpuClock.state;
        pauseCycle = scheduler.cycleAt(pause.time);
      }
      if (pauseCycle === Infinity ? this.paused : cpu.cycles >= pauseCycle) break;
      if (!scheduler.cpuClock.running) {
        // A debugger that waits for the next issue has to be told that there will be none.
        if (scheduler.empty || cpu.watcher.everyIssue) return 'idle';
        if (this.eventsWhileHeld.state >= EVENTS_WHILE_HELD) return 'idle';
        this.eventsWhileHeld.state++;
        scheduler.skipToNext();
        budget -= EVENT_COST;
        continue;
      }
      const { dormant } = cpu;
      const failure = dormant && this.blocks.loader.fault;
      if (failure) return failure;
      if (dormant && scheduler.empty && !pause?.certain) return 'idle';
      const result = this.engine.run(Math.min(limit, pauseCycle, scheduler.nextCycle), budget);
      if (result) return result === true ? 'stopped' : result;
      budget = this.engine.effort - (dormant ? EVENT_COST : 1);
    }
    return 'more';
  }

  save(): MachineState {
    return { ...this.saveLogic(), ram: this.bus.arena.save() };
  }

  saveLogic(): MachineLogic {
    return {
      cpu: this.cpu.save(),
      scheduler: this.scheduler.save(),
      findings: this.findings.save(),
      parts: this.chip.save(),
    };
  }

  restore(state: MachineState): void {
    this.bus.arena.restore(state.ram);
    this.bus.remap();
    this.restoreLogic(state);
  }

  /** Restores a state whose RAM differs only in these pages, and keeps the code that is still right. */
  rewind(logic: MachineLogic, pages: Pages): void {
    const { bus } = this;
    const { verdictKey } = bus;
    putPages(bus, pages);
    this.restoreLogic(logic);
    // With caches, code is decoded from their lines.
    if (bus.caches || bus.verdictKey !== verdictKey) bus.remap();
    else bus.flushPageTables();
    this.cpu.atBranchTarget = true;
  }

  private restoreLogic(state: MachineLogic): void {
    this.cpu.restore(state.cpu);
    this.scheduler.restore(state.scheduler);
    this.chip.restore(state.parts);
    this.blocks.psc.restored();
    this.findings.restore(state.findings);
  }
}
