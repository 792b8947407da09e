/** What the interpreter has seen instructions do. The translator specialises code on it. */
import { BranchTargets } from './branch-targets.js';
import { PortAccesses } from './port-accesses.js';
import { Saturations } from './saturations.js';

export class ExecutionProfile {
  readonly saturations = new Saturations();
  readonly portAccesses = new PortAccesses();
  readonly branchTargets = new BranchTargets();
  /** Grows when a loop is found to be a busy wait, or no longer counts as one. */
  waitSiteEpoch = 0;

  /** Grows whenever something changes that translated code may have assumed. */
  get epoch(): number {
    return this.saturations.epoch + this.portAccesses.epoch + this.waitSiteEpoch;
  }
}
