/** The Power and Sleep Controller, which gates each module's clock and holds its reset. */
import { register, ro, rw, wo, type Write } from '../../bus/register-table.js';
import type { Cell, Chip } from '../../chip/chip.js';
import {
  hasClock,
  holdsReset,
  MODULE_STATES,
  MODULES,
  type Module,
  type ModuleState,
} from '../../chip/module.js';
import { defineRule } from '../../findings/rule.js';
import type { CpuHold } from '../../megamodule/intc/routes.js';
import type { Alarm } from '../../time/clock.js';
import { oneOf } from '../../util/choice.js';
import { UserError } from '../../util/errors.js';
import * as shape from '../../util/shape.js';
import { printable } from '../../util/text.js';
import { IcePick, ICEPICK_COMMANDS, type IcePickCommand, type IcePickStatus } from './icepick.js';
import { PscInterrupt } from './psc-interrupt.js';
import { defaultState, LPSCS, type PscState, STATE, steadyStatus } from './psc-state.js';

const PSC_SEQUENCE = defineRule('psc-sequence', {
  summary: 'A PSC transition was started during another, or towards a state that is reserved.',
});

const OWN_MODULE_STATE = defineRule('own-module-state', {
  summary: 'The CPU programmed its own module state or local reset, which only a host may do.',
});

declare module '../../chip/inputs.js' {
  interface InputKinds {
    'psc-transition': { module: number; state: ModuleState };
    'local-reset': { asserted: boolean };
    icepick: { command: IcePickCommand; asserted: boolean };
  }
}

export interface ModuleStatus {
  number: number;
  /** `RESERVED10` and so on, where no module has the number. */
  name: string;
  state: ModuleState;
  /** What MDCTLn.NEXT asks for. */
  next: ModuleState | 'reserved';
  /** False for a reserved number, and for a module that this member of the family lacks. */
  present: boolean;
  /** Only the DSP has a local reset. */
  localReset: boolean;
}

const [DSP] = MODULES.DSP;
const [TIMER2] = MODULES.TIMER2;

/** How long a transition takes, in input cycles. No source gives a figure. */
const TRANSITION_CYCLES = 64;

/** Any STATE above 3 means that the module is on its way. */
const IN_TRANSIT = 0x0a;

export class Psc {
  /** Called when a module's clock or the CPU's reset may have changed. */
  onChange: () => void = () => {};

  private readonly cell: Cell<PscState>;
  private readonly icepick: IcePick;
  private readonly interrupt: PscInterrupt;
  private readonly byNumber: Map<number, Module>;
  private readonly transition: Alarm;
  /** Delays a local reset until the cycle in which the CPU asked for it has ended. */
  private readonly localResetChange: Alarm;
  private readonly registers;

  constructor(
    private readonly chip: Chip,
    private readonly onCpuReset: () => void,
  ) {
    this.byNumber = new Map(Object.values(chip.modules).map((each) => [each.lpsc, each]));
    this.icepick = new IcePick(chip);
    this.interrupt = new PscInterrupt(
      chip,
      (event): boolean => this.registers.MDCTL[DSP].get(`${event}IE`) === 1,
    );
    this.cell = chip.cell<PscState>('PSC', STATE, () => ({
      modules: LPSCS.map(defaultState),
      moving: {},
      localReset: false,
      ownRequest: false,
    }));
    this.transition = chip.scheduler.alarm('PSC transition', chip.clkin, () =>
      this.finishTransition(),
    );
    this.localResetChange = chip.scheduler.alarm('PSC local reset', chip.clkin, () =>
      this.updateDsp(),
    );

    this.registers = chip.registers(
      { name: 'PSC', start: 0x01c4_1000, size: 0x1000 },
      {
        PID: register(
          0x000,
          {
            SCHEME: ro(31, 30),
            FUNC: ro(27, 16),
            RTL: ro(15, 11),
            MAJOR: ro(10, 8),
            CUSTOM: ro(7, 6),
            MINOR: ro(5, 0),
          },
          { reset: 0x4482_2105 },
        ),
        ...this.interrupt.registers,
        PTCMD: register(
          0x120,
          { GO: wo(0) },
          { written: (write) => write.field('GO') && this.go(write) },
        ),
        PTSTAT: register(
          0x128,
          { GOSTAT: ro(0) },
          { peek: (): number => Number(this.transition.armed) },
        ),
        PDSTAT0: register(0x200, { PORDONE: ro(9), POR: ro(8), STATE: ro(4, 0) }, { reset: 0x301 }),
        PDCTL0: register(0x300, { NEXT: rw(0) }, { reset: 1 }),
        MDSTAT: LPSCS.map((n) =>
          register(
            0x800 + 4 * n,
            {
              EMUIHB: ro(17),
              EMURST: ro(16),
              MCKOUT: ro(12),
              MRST: ro(10),
              LRSTDONE: ro(9),
              LRST: ro(8),
              STATE: ro(5, 0),
            },
            { reset: steadyStatus(defaultState(n)), peek: (): number => this.status(n) },
          ),
        ),
        MDCTL: LPSCS.map((n) =>
          register(
            0xa00 + 4 * n,
            { EMUIHBIE: rw(10), EMURSTIE: rw(9), LRST: rw(8), NEXT: rw(2, 0) },
            {
              reset: 0x100 | MODULE_STATES.indexOf(defaultState(n)),
              written: (write) => n === DSP && this.dspControlWritten(write),
            },
          ),
        ),
      },
    );
    chip.onReset(() => this.leaveChipReset());
    this.defineInputs();
  }

  private get state(): PscState {
    return this.cell.state;
  }

  // What the rest of the chip and the outside ask.

  clocked(number: number): boolean {
    return hasClock(this.state.modules[number]);
  }

  /** What keeps the CPU from running, if anything does. */
  get cpuHold(): CpuHold {
    if (this.chip.scheduler.cpuClock.running) return undefined;
    return this.cpuInReset ? 'reset' : 'clock-off';
  }

  get cpuInReset(): boolean {
    return this.state.localReset || holdsReset(this.state.modules[DSP]);
  }

  modules(): ModuleStatus[] {
    return LPSCS.map((number) => {
      const module = this.byNumber.get(number);
      return {
        number,
        name: this.nameOf(number),
        state: this.state.modules[number],
        next: this.next(number) ?? 'reserved',
        present: module !== undefined && !this.chip.variant.lacks.includes(module.name),
        localReset: number === DSP && this.state.localReset,
      };
    });
  }

  /** Takes a number, its digits, or a name in any letter case. */
  moduleNumber(module: number | string): number {
    const text = String(module).toUpperCase();
    const number = LPSCS.find((n) => text === String(n) || text === this.nameOf(n));
    if (number !== undefined) return number;
    const names = Object.keys(MODULES).join(', ');
    const message = `there is no module ${printable(String(module))}: give a number from 0 to 39, or one of ${names}`;
    throw new UserError(typeof module === 'number' ? 'bad-value' : 'unknown-name', message);
  }

  icepickStatus(): IcePickStatus {
    return { ...this.icepick.asserted };
  }

  private defineInputs(): void {
    const { inputs } = this.chip;
    const { MDCTL, PTCMD } = this.registers;
    const control = (number: number, mask: number, bits: number): void =>
      MDCTL[number].write((MDCTL[number].value & ~mask) | bits, -1, 'host');
    inputs.define('psc-transition', {
      saved: { module: shape.upTo(DSP), state: shape.oneOf(MODULE_STATES) },
      prepare: ({ module, state }) => {
        const number = this.moduleNumber(module);
        const next = MODULE_STATES.indexOf(oneOf('module state', state, MODULE_STATES));
        return () => {
          control(number, 7, next);
          PTCMD.write(1, -1, 'host');
        };
      },
    });
    inputs.define('local-reset', {
      saved: { asserted: shape.flag },
      prepare:
        ({ asserted }) =>
        () =>
          control(DSP, 0x100, asserted ? 0 : 0x100),
    });
    inputs.define('icepick', {
      saved: { command: shape.oneOf(ICEPICK_COMMANDS), asserted: shape.flag },
      prepare: (input) => {
        const command = oneOf('IcePick command', input.command, ICEPICK_COMMANDS);
        return () => this.command(command, input.asserted);
      },
    });
  }

  private nameOf(number: number): string {
    return this.byNumber.get(number)?.name ?? `RESERVED${number}`;
  }

  private next(number: number): ModuleState | undefined {
    return MODULE_STATES.at(this.registers.MDCTL[number].get('NEXT'));
  }

  private get resetWanted(): boolean {
    return this.registers.MDCTL[DSP].get('LRST') === 0;
  }

  private status(number: number): number {
    const { modules, moving, localReset } = this.state;
    let status = steadyStatus(modules[number]);
    if (number in moving) status = (status & ~0x3f) | IN_TRANSIT;
    if (number !== DSP) return status;
    if (localReset) status &= ~0x100;
    if (this.interrupt.isActive('EMURST')) status |= 1 << 16;
    return this.interrupt.isActive('EMUIHB') ? status | (1 << 17) : status;
  }

  // Transitions.

  private go({ master }: Write<'GO'>): void {
    const { findings } = this.chip;
    if (this.transition.armed && master !== 'host') {
      const message = 'PTCMD.GO was written during a transition: first wait for PTSTAT.GOSTAT = 0';
      findings.raise(PSC_SEQUENCE, 'busy', message);
    }
    const { modules, ownRequest } = this.state;
    const moving: PscState['moving'] = (this.state.moving = {});
    for (const number of LPSCS) {
      const wanted = this.next(number);
      if (!wanted) {
        const message = `MDCTL${number}.NEXT holds a reserved value, so ${this.nameOf(number)} stays as it is: write 0 to 3`;
        findings.raise(PSC_SEQUENCE, number, message);
      } else if (wanted !== modules[number] && number !== TIMER2) {
        moving[number] = wanted;
      }
    }
    if (DSP in moving && ownRequest && master === 'cpu')
      this.reportOwn(
        `asked the PSC to put its own module into ${moving[DSP]}: keep MDCTL39.NEXT at Enable`,
      );
    this.transition.after(TRANSITION_CYCLES);
    if (master === 'host') this.chip.betweenCycles(this.transition);
  }

  private finishTransition(): void {
    const { moving, modules } = this.state;
    this.state.moving = {};
    for (const number of LPSCS)
      if (number in moving && number !== DSP) this.enter(number, moving[number]);
    if (!(DSP in moving)) return;
    const event = this.icepick.eventOnTransition(modules[DSP], moving[DSP]);
    this.updateDsp(moving[DSP]);
    this.interrupt.note(event);
  }

  private enter(number: number, state: ModuleState): void {
    const { modules } = this.state;
    const before = modules[number];
    if (state === before) return;
    modules[number] = state;
    const module = this.byNumber.get(number);
    if (module) module.inReset = holdsReset(state);
    if (holdsReset(state) && !holdsReset(before)) module?.reset();
    this.onChange();
    this.chip.emit('psc', { module: number, name: this.nameOf(number), state });
  }

  // The DSP's module, which software and the emulator both control.

  /** Puts the DSP in the state that software wants, as far as the emulator allows. */
  private updateDsp(wanted = this.state.modules[DSP]): void {
    const { state, icepick, cpuInReset } = this;
    const [before, wasLocal] = [state.modules[DSP], state.localReset];
    state.localReset = icepick.localReset(wasLocal, this.resetWanted);
    this.enter(DSP, icepick.state(before, wanted));
    this.onChange();
    if (this.cpuInReset !== cpuInReset) this.onCpuReset();
    if (holdsReset(state.modules[DSP]) && !holdsReset(before))
      this.chip.emit('reset', { type: 'module' });
    if (state.localReset && !wasLocal) this.chip.emit('reset', { type: 'local' });
  }

  private dspControlWritten(write: Write<'LRST' | 'NEXT'>): void {
    const own = write.master === 'cpu';
    if (write.changed('NEXT')) this.state.ownRequest = own;
    if (!write.changed('LRST')) return this.interrupt.note();
    if (own && this.resetWanted)
      this.reportOwn('asserted its own local reset: keep MDCTL39.LRST at 1');
    const event = this.icepick.eventOnLocalReset(this.state.localReset, this.resetWanted);
    this.chip.betweenCycles(this.localResetChange);
    this.interrupt.note(event);
  }

  private reportOwn(action: string): void {
    const message = `the CPU ${action}, since only a host can undo that`;
    this.chip.findings.raise(OWN_MODULE_STATE, action, message);
  }

  private command(command: IcePickCommand, asserted: boolean): void {
    const { icepick } = this;
    if (icepick.asserted[command] === asserted) return;
    icepick.asserted[command] = asserted;
    if (!asserted) return this.updateDsp(this.next(DSP));
    const event = icepick.eventOnCommand(command, this.state.modules[DSP], this.resetWanted);
    this.updateDsp();
    this.interrupt.note(event);
  }

  private leaveChipReset(): void {
    const { state, icepick } = this;
    this.transition.cancel();
    this.localResetChange.cancel();
    this.restored();
    // The chip's reset has asserted the local one, and the emulator may now be holding on to it.
    state.localReset = icepick.localReset(true, false);
    if (state.localReset) this.interrupt.note('EMURST');
    this.onChange();
  }

  /** Call after a reset or restore has replaced the state, to bring the modules into line. */
  restored(): void {
    for (const [number, module] of this.byNumber)
      module.inReset = holdsReset(this.state.modules[number]);
  }
}
