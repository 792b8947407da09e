/** IcePick: the emulator's commands that override the DSP's module state and local reset. */
import type { Cell, Chip } from '../../chip/chip.js';
import { holdsReset, type ModuleState } from '../../chip/module.js';
import * as shape from '../../util/shape.js';

export const ICEPICK_COMMANDS = [
  'inhibit-sleep',
  'force-power',
  'force-active',
  'assert-reset',
  'wait-reset',
  'block-reset',
] as const;

export type IcePickCommand = (typeof ICEPICK_COMMANDS)[number];
export type IcePickStatus = Record<IcePickCommand, boolean>;

/** The MDSTAT39 bit that tells software that the emulator has overruled it. */
export type EmulationEvent = 'EMUIHB' | 'EMURST';

const noCommands = (): IcePickStatus =>
  Object.fromEntries(ICEPICK_COMMANDS.map((command) => [command, false])) as IcePickStatus;

/** Force Power has no effect, since the one power domain is always on. */
export class IcePick {
  private readonly commands: Cell<IcePickStatus>;

  constructor(chip: Chip) {
    this.commands = chip.persistentCell(
      'IcePick',
      shape.alike(ICEPICK_COMMANDS, shape.flag),
      noCommands(),
    );
    chip.onReset((type) => {
      if (type === 'power-on') this.commands.state = noCommands();
    });
  }

  get asserted(): IcePickStatus {
    return this.commands.state;
  }

  /** The state that the DSP takes when software asks for one. */
  state(current: ModuleState, wanted: ModuleState): ModuleState {
    const { asserted } = this;
    if (asserted['force-active']) return 'Enable';
    if (asserted['inhibit-sleep'] && current === 'Enable') return current;
    if (asserted['block-reset'] && holdsReset(wanted) && !holdsReset(current)) return current;
    return wanted;
  }

  /** Whether the local reset is asserted, given what it is now and what software asks. */
  localReset(current: boolean, wanted: boolean): boolean {
    const { asserted } = this;
    if (asserted['assert-reset']) return true;
    return current ? wanted || asserted['wait-reset'] : wanted && !asserted['block-reset'];
  }

  eventOnCommand(
    command: IcePickCommand,
    state: ModuleState,
    resetWanted: boolean,
  ): EmulationEvent | undefined {
    if (command === 'force-active' && state !== 'Enable') return 'EMUIHB';
    if (command === 'wait-reset' || (command === 'assert-reset' && !resetWanted)) return 'EMURST';
    return undefined;
  }

  eventOnTransition(current: ModuleState, wanted: ModuleState): EmulationEvent | undefined {
    const leaves = current === 'Enable' && wanted !== 'Enable';
    return leaves && this.asserted['inhibit-sleep'] ? 'EMUIHB' : undefined;
  }

  /** The event to raise, if any, when software has changed MDCTL39.LRST. */
  eventOnLocalReset(current: boolean, wanted: boolean): EmulationEvent | undefined {
    const overruled = this.localReset(current, wanted) !== wanted;
    return overruled || this.asserted['block-reset'] ? 'EMURST' : undefined;
  }
}
