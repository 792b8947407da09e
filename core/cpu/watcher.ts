/** The hooks by which a debugger stops the CPU. */

/** A hook that returns true stops the run, with nothing changed. */
export interface Watcher {
  /** Changes whenever `watches` may have become true of another address. */
  readonly epoch: number;
  /** While true, `beforeIssue` is called for every cycle that issues anything. */
  readonly everyIssue: boolean;
  watches(address: number): boolean;
  /** Gets the addresses that issue in this cycle, and that of a software breakpoint among them. */
  beforeIssue(addresses: number[], softwareBreakpoint: number | undefined): boolean;
  beforeInterrupt(): boolean;
}

export const NO_WATCHER: Watcher = {
  epoch: 0,
  everyIssue: false,
  watches: () => false,
  beforeIssue: () => false,
  beforeInterrupt: () => false,
};
