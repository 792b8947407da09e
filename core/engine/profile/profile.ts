/** What the interpreter has seen instructions do. The translator specialises code on it. */
import { BranchTargets } from './branch-targets.js';
import { PortLoads } from './port-loads.js';
import { Saturations } from './saturations.js';

export class ExecutionProfile {
  readonly saturations = new Saturations();
  readonly portLoads = new PortLoads();
  readonly branchTargets = new BranchTargets();
  /** Grows when a loop is found to be a busy wait, or no longer counts as one. */
  waitSiteEpoch = 0;

  /** Grows whenever something changes that translated code may have assumed. */
  get epoch(): number {
    return this.saturations.epoch + this.portLoads.epoch + this.waitSiteEpoch;
  }
}
