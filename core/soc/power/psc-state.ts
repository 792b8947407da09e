/** The PSC's saved state, its value after a reset, and how MDSTATn shows it. */
import {
  hasClock,
  holdsReset,
  MODULE_STATES,
  MODULES,
  type ModuleState,
} from '../../chip/module.js';
import * as shape from '../../util/shape.js';

export const LPSCS = Array.from({ length: 40 }, (_, number) => number);

export interface PscState {
  modules: ModuleState[];
  /** Where the transition under way takes each module that it moves. */
  moving: Record<number, ModuleState>;
  localReset: boolean;
  /** The CPU itself wrote what MDCTL39.NEXT holds. */
  ownRequest: boolean;
}

export const STATE = shape.object<PscState>({
  modules: shape.exactly(LPSCS.length, shape.oneOf(MODULE_STATES)),
  moving: shape.byNumber(LPSCS.length, shape.oneOf(MODULE_STATES)),
  localReset: shape.flag,
  ownRequest: shape.flag,
});

/** EMIFA is enabled at reset because the board's AEM pins select it. */
const ENABLED_AT_RESET: number[] = [MODULES.EMIFA[0], MODULES.TIMER2[0], MODULES.DSP[0]];

export const defaultState = (number: number): ModuleState =>
  ENABLED_AT_RESET.includes(number) ? 'Enable' : 'SwRstDisable';

/** The value of MDSTATn for a module that is not in transition. */
export const steadyStatus = (state: ModuleState): number =>
  0xb00 |
  (hasClock(state) ? 0x1000 : 0) |
  (holdsReset(state) ? 0 : 0x400) |
  MODULE_STATES.indexOf(state);
