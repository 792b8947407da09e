/**
 * Skips busy-wait loops: those whose iterations change nothing, or only count. During a wait just the
 * cycle count moves. The rest of the CPU catches up before anything looks at it or changes it.
 */
import type { Probe, Waiter } from '../../bus/region.js';
import type { Bundle } from '../../cpu/bundle.js';
import type { Cpu } from '../../cpu/cpu.js';
import { NO_WATCHER, type Watcher } from '../../cpu/watcher.js';
import { recordOf, type WaitSite } from '../bundle-record.js';
import type { Interpreter } from '../interpreter/interpreter.js';
import type { ExecutionProfile } from '../profile/profile.js';
import type { PortRead } from './access-log.js';
import { passIterations } from './iteration.js';
import { loopHead } from './loop-head.js';
import { LONGEST_ITERATION, Prover, type Wait } from './prover.js';

/** Effort is host time, counted in interpreted cycles. Skipping this many cycles takes one. */
const SKIPPED_PER_EFFORT = 512;
/** The effort of passing an event during a wait, and of entering a wait. */
const [EVENT_EFFORT, SITE_EFFORT] = [50, 30];
/** The cycles of a wait that one unit of effort would run, if they were not skipped. */
const SAVED_PER_EFFORT = 24;
const MOST_CREDIT = 50_000;
/** The effort between two searches for a new site. It doubles when one finds nothing. */
const SEARCH_GAP = { first: 16_000, least: 2000, most: 1_000_000 };

export class Skipper implements Waiter {
  /** The cycles that it has passed over. */
  skipped = 0;
  /** The effort left until the next search. */
  untilSearch = SEARCH_GAP.first;
  private gap = SEARCH_GAP.first;
  private readonly prover: Prover;
  private wait: Wait | undefined = undefined;
  private site: WaitSite = { credit: 0, longest: 0 };
  /** The watcher under which the wait was proved, and a stand-in with its epoch that watches nothing. */
  private watcher: Watcher | undefined = undefined;
  private unwatched = NO_WATCHER;
  /** While the cycle count has run ahead, the cycle to which the rest of the CPU's state belongs. */
  private behind: number | undefined = undefined;
  /** A register that the loop reads has changed, and the wait ends with the first iteration that sees that. */
  private ending = false;
  private replaying = false;

  constructor(
    private readonly cpu: Cpu,
    private readonly interpreter: Interpreter,
    private readonly profile: ExecutionProfile,
    /** The CPU is at a wait's head, whose next iteration is to run. The run may not end before this cycle. */
    private readonly onRelease: (earliestEnd: number) => void,
  ) {
    this.prover = new Prover(cpu, interpreter);
  }

  /** Looks whether the CPU is in a busy-wait loop that is not yet known. */
  search(deadline: number): void {
    const { cpu, interpreter } = this;
    const { cycles } = cpu;
    this.untilSearch = this.gap = Math.min(SEARCH_GAP.most, 2 * this.gap);
    const head = cpu.loop.loop?.whileLoop ? cpu.pipeline.pc : loopHead(cpu.trail.save());
    const found =
      head !== undefined && interpreter.runTo(head, Math.min(deadline, cycles + LONGEST_ITERATION));
    interpreter.effort -= cpu.cycles - cycles;
    const bundle = interpreter.arrivedAt;
    if (!found || !bundle) return;
    const known = recordOf(bundle).wait;
    if (known) return this.enter(bundle, known, deadline);
    const site = { credit: 0, longest: LONGEST_ITERATION };
    this.enter(bundle, site, deadline);
    const { wait } = this;
    if (!wait) return;
    // One wait that is cut short says little, so a site gets a few more tries.
    site.credit += 8 * (this.prover.effort + SITE_EFFORT);
    site.longest = Math.min(LONGEST_ITERATION, 2 * wait.iteration.cycles);
    this.mark(bundle, site);
  }

  private mark(bundle: Bundle, site: WaitSite | undefined): void {
    recordOf(bundle).wait = site;
    this.profile.waitSiteEpoch++;
  }

  /** Control has come to a site. */
  enter(bundle: Bundle, site: WaitSite, deadline: number): void {
    const { interpreter, prover } = this;
    const wait = prover.prove(site.longest, deadline);
    interpreter.effort -= prover.effort;
    site.credit -= prover.effort + SITE_EFFORT;
    if (site.credit <= 0 && recordOf(bundle).wait) this.mark(bundle, undefined);
    if (!wait || wait.end <= wait.start) return;
    this.wait = wait;
    this.ending = false;
    this.site = site;
    this.watcher = this.cpu.watcher;
    const { epoch } = this.cpu.watcher;
    if (epoch !== this.unwatched.epoch) this.unwatched = { ...NO_WATCHER, epoch };
    this.cpu.bus.waiter = this;
  }

  /** Lets time pass, up to `deadline` at most, if the CPU is in a wait. False if it is not. */
  pass(deadline: number): boolean {
    const { cpu, interpreter, wait, site } = this;
    if (!wait) return false;
    if (!this.holds(wait)) {
      this.endWait();
      return false;
    }
    const last = Math.min(deadline, wait.end);
    if (this.behind === undefined) this.rejoin(wait, last);
    const count = Math.max(
      0,
      Math.min(last - cpu.cycles, Math.max(1, interpreter.effort) * SKIPPED_PER_EFFORT),
    );
    cpu.cycles += count;
    this.skipped += count;
    interpreter.effort -= EVENT_EFFORT + Math.floor(count / SKIPPED_PER_EFFORT);
    site.credit = Math.min(MOST_CREDIT, site.credit + Math.floor(count / SAVED_PER_EFFORT));
    if (site.credit === MOST_CREDIT && this.gap > SEARCH_GAP.least)
      this.untilSearch = this.gap = SEARCH_GAP.least;
    if (cpu.cycles < wait.end) return true;
    if (!this.ending || cpu.cycles >= deadline || this.behind === undefined) {
      this.endWait();
      return true;
    }
    // The iteration that sees the change may start just before the event, so the CPU is set back to it.
    const now = cpu.cycles;
    cpu.cycles = this.behind;
    passIterations(cpu, wait.iteration, (wait.end - this.behind) / wait.iteration.cycles);
    this.behind = this.wait = cpu.bus.waiter = undefined;
    cpu.atBranchTarget = true;
    this.onRelease(now + 1);
    return false;
  }

  /** Whether the wait goes on, if only to the start of an iteration, after the events so far. */
  private holds(wait: Wait): boolean {
    const { watcher } = this.cpu;
    if (watcher !== this.watcher || watcher.epoch !== this.unwatched.epoch || watcher.everyIssue)
      return false;
    const { reads, iteration, start } = wait;
    const { cycles } = this.cpu;
    if (
      this.ending ||
      reads.every(
        ({ probe, value }) => probe.timed || (probe.readIsPure() && probe.peek() === value),
      )
    )
      return cycles < wait.end;
    const phase = (cycles - start) % iteration.cycles;
    const isPast = ({ cycle }: PortRead): boolean => cycle + iteration.cycles - start < phase;
    const [all, none] = [isPast(reads[reads.length - 1]), !isPast(reads[0])];
    const end = cycles - phase + (all ? iteration.cycles : 0);
    if (this.behind === undefined || !(all || none) || end > wait.end) return false;
    wait.end = end;
    return (this.ending = true);
  }

  /** Runs to the start of an iteration, after the CPU has caught up in the middle of one. */
  private rejoin({ start, iteration }: Wait, last: number): void {
    const { cpu, interpreter } = this;
    const { cycles } = cpu;
    const head = start + Math.ceil((cycles - start) / iteration.cycles) * iteration.cycles;
    if (head > cycles) this.replayTo(Math.min(head, last));
    interpreter.effort -= cpu.cycles - cycles;
    if (cpu.cycles === head) this.behind = head;
  }

  private replayTo(cycle: number): void {
    this.replaying = true;
    this.interpreter.replayTo(cycle, this.unwatched);
    this.replaying = false;
  }

  valueDuringWait(probe: Probe): number | undefined {
    if (!this.replaying || probe.timed) return undefined;
    return this.wait?.reads.find((read) => read.probe === probe)?.value;
  }

  /** Brings the CPU's state up to its cycle count. */
  catchUp(): void {
    const { cpu, behind, wait } = this;
    if (behind === undefined || !wait) return;
    const now = cpu.cycles;
    this.behind = undefined;
    cpu.cycles = behind;
    if (now === behind) return;
    // The last cycle is always interpreted, which leaves the right stall bits.
    passIterations(cpu, wait.iteration, Math.floor((now - 1 - behind) / wait.iteration.cycles));
    this.replayTo(now);
  }

  /** Call before anything that may end the wait. */
  endWait(): void {
    this.catchUp();
    this.wait = this.cpu.bus.waiter = undefined;
  }

  /** Another master is about to touch these bytes. */
  beforeAccess(address: number, size: number): void {
    if (this.prover.touches(address, size)) this.endWait();
  }
}
