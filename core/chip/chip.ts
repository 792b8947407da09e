/** What every block is built on: the bus, clocks, resets, saved state and shared signals. */
import type { Bus } from '../bus/bus.js';
import type { Access } from '../bus/region.js';
import { RegisterBlock } from '../bus/register-block.js';
import type { RegisterTable } from '../bus/register-table.js';
import type { Cpu } from '../cpu/cpu.js';
import type { Findings } from '../findings/findings.js';
import { MediaPorts } from '../media/ports.js';
import { INPUT_PERIOD, type Alarm, type Clock } from '../time/clock.js';
import type { Scheduler } from '../time/scheduler.js';
import { Emitter } from '../util/emitter.js';
import { alike, optional, word, type Shape } from '../util/shape.js';
import { Inputs } from './inputs.js';
import { Module, MODULES, type ModuleName } from './module.js';
import { UNCLOCKED_MODULE } from './rules.js';
import type { Variant } from './variants.js';

/** In order of precedence. */
export const RESET_TYPES = ['power-on', 'max', 'warm'] as const;

export type ResetType = (typeof RESET_TYPES)[number];

/** What parts tell each other and the outside. */
export interface ChipEvents {
  /** A system event, 4 to 127, for the INTC. */
  signal: number;
  /** A peripheral's event for the EDMA3 channel of this number. */
  dmaRequest: number;
  /** An EDMA3 transfer controller or an IDMA channel began a transfer, or has none left. */
  dma: {
    engine: string;
    transfer?: { channel: string; source: number; destination: number; bytes: number };
  };
  /** The watchdog ran out. The system module decides whether that resets the chip. */
  watchdog: undefined;
  /** A UART finished sending a byte. */
  transmit: { uart: number; byte: number };
  /** One of the board's LEDs was lit or put out. */
  leds: { leds: boolean[] };
  /** The CPU took an interrupt. `event` is the one that the INTC has selected for it. */
  interrupt: { number: number; event?: number };
  /** A module reached a new state. */
  psc: { module: number; name: string; state: string };
  /** Some clock's rate changed. `tree` gives Hz by name. */
  clock: { tree: Record<string, number> };
  /** PINMUX0, PINMUX1 or VDD3P3V_PWDN was written. */
  pins: undefined;
  reset: { type: ResetType | 'local' | 'module' };
  /** The CPU's state was cleared and its PC set to the boot address, by a reset or its release. */
  restart: undefined;
}

export interface BlockPlace {
  /** The prefix of its registers' names, as in `PLLC1.PLLM`. */
  name: string;
  start: number;
  size: number;
  /** The registers answer only while this module is enabled, and are reset with it. */
  module?: Module;
  /** A module reset leaves the registers alone; only a chip reset restores them. */
  survivesModuleReset?: boolean;
  /** A further check on accesses. Peeks bypass it, and it must let the CPU read whole registers. */
  admit?: (access: Access) => boolean;
}

/** State that is not in a register. It must be plain data, and is replaced on a reset or restore. */
export interface Cell<State> {
  state: State;
}

interface Saveable {
  /** What a snapshot may hold for this part. */
  shape(): Shape<unknown>;
  save(): unknown;
  restore(state: never): void;
}

export type PartsState = Record<string, unknown>;

/** Resets, saves and restores every register table and cell that is made through it. */
export class Chip extends Emitter<ChipEvents> {
  readonly modules: Record<ModuleName, Module>;
  /** The 27 MHz crystal, which never stops. */
  readonly clkin: Clock;
  readonly registerBlocks: RegisterBlock[] = [];
  readonly inputs = new Inputs();
  readonly media = new MediaPorts(() => this.cpu.cycles);
  private readonly saveables = new Map<string, Saveable>();
  private readonly activities: (() => boolean)[] = [];
  private readonly resetActions: ((type: ResetType) => void)[] = [];

  constructor(
    readonly variant: Variant,
    readonly bus: Bus,
    readonly cpu: Cpu,
    readonly scheduler: Scheduler,
    readonly findings: Findings,
  ) {
    super();
    const modules = (Object.keys(MODULES) as ModuleName[]).map((name) => [
      name,
      new Module(name, scheduler),
    ]);
    this.modules = Object.fromEntries(modules) as Record<ModuleName, Module>;
    this.clkin = scheduler.clock('CLKIN');
    this.clkin.setPeriod(INPUT_PERIOD);
  }

  signal(event: number): void {
    this.emit('signal', event);
  }

  requestDma(channel: number): void {
    this.emit('dmaRequest', channel);
  }

  /** Makes an alarm on a module's clock, which the module's reset cancels. */
  alarm(name: string, module: Module, action: (tick: number) => void): Alarm {
    const alarm = this.scheduler.alarm(name, module.clock, action);
    module.onReset(() => alarm.cancel());
    return alarm;
  }

  /** Fires an alarm now or, if the CPU is in the middle of a cycle, as soon as that has ended. */
  betweenCycles(alarm: Alarm): void {
    alarm.after(0);
    if (!this.cpu.executing) alarm.fire();
  }

  /** Puts a register table on the bus, and gives it back. */
  registers<Table extends RegisterTable>(place: BlockPlace, table: Table): Table {
    const block = this.alias(table, place);
    this.registerBlocks.push(block);
    this.addSaveable(`${place.name} registers at ${place.start.toString(16)}`, {
      shape: () => alike([...block.registers.keys()], optional(word)),
      save: () => block.save(),
      restore: (values: Record<string, number>) => block.restore(values),
    });
    this.whenReset(place.survivesModuleReset ? undefined : place.module, () => block.reset());
    return table;
  }

  /** Maps registers at an address, without listing, resetting or saving them. */
  alias(table: RegisterTable, place: BlockPlace): RegisterBlock {
    const { name, start, size, module } = place;
    const block: RegisterBlock = new RegisterBlock(
      name,
      start,
      table,
      (access) => {
        if (!module || module.enabled) return place.admit?.(access) ?? true;
        this.reportUnclocked(module, block.nameAt(access.address, access.kind), access);
        return false;
      },
      () => !module || module.enabled,
    );
    this.bus.map.add({ name, start, size, port: block });
    return block;
  }

  reportUnclocked({ name, lpsc, inReset }: Module, what: string, { kind }: Access): void {
    const problem = inReset ? 'is held in reset' : 'has no clock';
    const message = `${kind} of ${what} while ${name} ${problem}, which is lost or hangs the chip: first enable LPSC ${lpsc} through the PSC`;
    this.findings.raise(UNCLOCKED_MODULE, name, message);
  }

  /** Makes state that returns to `initial()` when the module, or without one the chip, is reset. */
  cell<State>(
    name: string,
    shape: Shape<NoInfer<State>>,
    initial: () => State,
    module?: Module,
  ): Cell<State> {
    const cell = this.persistentCell(name, shape, initial());
    this.whenReset(module, () => (cell.state = initial()));
    return cell;
  }

  /** Makes state that no reset touches by itself. */
  persistentCell<State>(name: string, shape: Shape<NoInfer<State>>, state: State): Cell<State> {
    const cell = { state };
    this.addSaveable(name, {
      shape: () => shape,
      save: () => structuredClone(cell.state),
      restore: (saved: State) => (cell.state = structuredClone(saved)),
    });
    return cell;
  }

  /** For state that cannot be a plain cell. */
  addSaveable(name: string, part: Saveable): void {
    if (this.saveables.has(name)) throw new Error(`${name} exists already`);
    this.saveables.set(name, part);
  }

  private whenReset(module: Module | undefined, action: () => void): void {
    if (module) module.onReset(action);
    else this.onReset(action);
  }

  /** Declares work that the outside would notice with the CPU asleep, such as sending a byte. */
  addActivity(isUnderWay: () => boolean): void {
    this.activities.push(isUnderWay);
  }

  get busy(): boolean {
    return this.activities.some((isUnderWay) => isUnderWay());
  }

  /** Actions run in the order in which they were added, after every module's own reset. */
  onReset(action: (type: ResetType) => void): void {
    this.resetActions.push(action);
  }

  reset(type: ResetType): void {
    for (const module of Object.values(this.modules)) module.reset();
    for (const action of this.resetActions) action(type);
  }

  save(): PartsState {
    return Object.fromEntries([...this.saveables].map(([name, part]) => [name, part.save()]));
  }

  /** The shape of a part's state, by the name that `save` gives it. */
  shapeOf(name: string): Shape<unknown> {
    const part = this.saveables.get(name);
    if (!part) throw new Error(`there is no part named ${name}`);
    return part.shape();
  }

  restore(state: PartsState): void {
    for (const [name, part] of this.saveables)
      if (name in state) part.restore(state[name] as never);
  }
}
