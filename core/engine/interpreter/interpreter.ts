/** Runs the CPU a cycle at a time. It defines what every cycle does. */
import type { Bundle } from '../../cpu/bundle.js';
import type { Cpu } from '../../cpu/cpu.js';
import { BLANK_BLOCK, type Packet } from '../../cpu/packet.js';
import type { Tracer } from '../../cpu/tracer.js';
import type { Watcher } from '../../cpu/watcher.js';
import { recordOf } from '../bundle-record.js';
import type { ExecutionProfile } from '../profile/profile.js';
import type { CallFollower, Recorder } from '../recorder.js';
import { fastPath, type FastPath, type RunState } from './fast-path.js';
import { checkIssue, stopsBefore } from './issue-checks.js';

/** A count of runs that no bundle reaches. */
export const NEVER = 2 ** 30;
/** Decoding a packet takes as long as interpreting so many cycles. */
const EFFORT_PER_DECODING = 250;
/** The cycles between two looks, in `runTo`, at whether to give up. */
const CYCLES_PER_CHECK = 128;

export class Interpreter implements RunState {
  /** The host time that is left, counted in interpreted cycles. */
  effort = 0;
  /** Cycles that may still run before it returns. */
  budget = 0;
  /** Something has asked the CPU to return to its caller. */
  yielded = false;
  /** The watcher has stopped the CPU within `runTo`. */
  stopped = false;
  /** It breaks off at a branch target that has run this often, for the translator. */
  hotRuns = NEVER;
  /** The same for the kernel of the loop buffer, which costs far more to translate. */
  hotKernelRuns = NEVER;
  /** And after this cycle at the head of a busy wait, for the skipper. */
  waitsAfter = Infinity;
  /** The bundle at which it last broke off. */
  arrivedAt: Bundle | undefined = undefined;
  recorder: Recorder | undefined = undefined;
  /** The address, signed, at which `runTo` is to break off, in place of those above. */
  private goal: number | undefined = undefined;
  private readonly fast: FastPath;

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
  ) {
    this.fast = fastPath(cpu, profile, this);
    cpu.onControlChange = () => void (this.budget = 0);
    cpu.onYield = () => {
      this.yielded = true;
      this.budget = 0;
    };
    cpu.bus.onPortAccess = () => profile.portAccesses.note(cpu.accessing);
  }

  /** Runs up to so many cycles, or until an interrupt that is pending can be taken. True if the watcher stopped it. */
  run(budget: number, interruptPending: boolean): boolean {
    this.budget = budget | 0;
    this.arrivedAt = undefined;
    return this.runCycles(interruptPending);
  }

  private runCycles(interruptPending: boolean): boolean {
    const { cpu, fast } = this;
    const { pipeline, packets, loop: buffer, tracer, watcher } = cpu;
    const { epoch, everyIssue } = watcher;
    const { recorder } = this;
    const isFollowed =
      tracer !== undefined || recorder !== undefined || packets.onFetch !== undefined;
    const isPlain = !isFollowed && !everyIssue && !pipeline.asleep && !interruptPending;
    for (; this.budget > 0; this.budget--, cpu.cycles++) {
      if (isPlain) {
        if (buffer.loop === undefined) {
          if (fast.runPlain(epoch)) return false;
        } else if (buffer.inSteadyKernel && fast.runKernel(buffer.loop, epoch)) {
          return false;
        }
      }
      const { loop } = buffer;
      const fetches =
        pipeline.idle === 0 && !pipeline.asleep && (loop === undefined || loop.fetching);
      const packet = fetches ? (packets.recall(pipeline.pc | 0) ?? this.fetch()) : undefined;
      const bundle = buffer.gather(packet);
      // A stall freezes everything but time.
      if (bundle === undefined) pipeline.setFresh(0, 0, 0);
      else if (pipeline.stall(bundle)) continue;
      if (packet !== undefined) recorder?.calls?.reach(packet.signedAddress);
      if (bundle !== undefined && cpu.atBranchTarget && this.breaksOffAt(bundle)) return false;
      if (packet !== undefined) packets.onFetch?.(packet.signedAddress, packet.size);
      if (bundle !== undefined && (everyIssue || bundle.unwatchedIn !== epoch)) {
        if (stopsBefore(watcher, bundle, packet)) return true;
        if (bundle.unwatchedIn !== epoch) cpu.bus.monitor?.noteSideEffect();
      }
      if (packet !== undefined || loop?.loading === true || (bundle?.unitsTwice ?? 0) !== 0)
        checkIssue(cpu, bundle, packet);
      if (bundle !== undefined) {
        recorder?.counts?.count(bundle);
        tracer?.issuing(bundle, packet);
        fast.issue(bundle, tracer === undefined ? buffer.sampled(packet) : -1);
      }
      if (packet !== undefined) {
        pipeline.pc = packet.next;
        pipeline.idle = packet.idle;
      } else if (pipeline.idle > 0) {
        pipeline.idle--;
      }
      buffer.advance(packet, interruptPending && pipeline.branchShadow <= 1);
      tracer?.retiring?.();
      if (recorder?.calls === undefined) pipeline.retire();
      else this.retireFor(recorder.calls);
      if (packet?.extras.blank && isPlain) this.passZeros(packet);
      if (interruptPending && !cpu.interrupts.blocked) this.budget = 0;
    }
    return false;
  }

  private retireFor(calls: CallFollower): void {
    const { cpu } = this;
    const { pipeline, trail } = cpu;
    const { pc } = pipeline;
    const { added } = trail;
    pipeline.retire();
    if (trail.added === added) return;
    cpu.cycles++;
    calls.branched(trail.sourceOf(pipeline.pc), pipeline.pc, pc);
    cpu.cycles--;
  }

  /** In memory that holds only zeros, passes the rest of a block's NOPs at once. */
  private passZeros({ next }: Packet): void {
    const { cpu } = this;
    const { pipeline, watcher } = cpu;
    if (pipeline.pc !== next || !pipeline.drained || cpu.loop.active) return;
    const most = Math.min(this.budget - 1, (-next & (BLANK_BLOCK - 1)) / 4);
    let count = 0;
    while (count < most && !watcher.watches(next + 4 * count)) count++;
    pipeline.pc = (next + 4 * count) >>> 0;
    cpu.cycles += count;
    cpu.instructions += count;
    this.budget -= count;
  }

  private fetch(): Packet {
    const { packets, pipeline } = this.cpu;
    const { decodings } = packets;
    const packet = packets.get(pipeline.pc);
    if (packets.decodings !== decodings) {
      this.effort -= EFFORT_PER_DECODING;
      this.budget = Math.max(0, this.budget - EFFORT_PER_DECODING);
    }
    return packet;
  }

  breaksOffAt(bundle: Bundle): boolean {
    const { cpu } = this;
    const { runs } = bundle;
    const record = recordOf(bundle);
    const inLoop = cpu.loop.active;
    const hotRuns = inLoop ? this.hotKernelRuns : this.hotRuns;
    cpu.atBranchTarget = false;
    const source = inLoop ? -1 : cpu.trail.sourceOf(cpu.pipeline.pc);
    if (source !== record.source && source !== -1)
      this.profile.branchTargets.note(cpu, (record.source = source));
    const breaks =
      this.goal === undefined
        ? (record.wait !== undefined && cpu.cycles > this.waitsAfter) ||
          (this.hotRuns !== NEVER && runs >= hotRuns && runs >= record.backOffUntil)
        : this.goal === (cpu.pipeline.pc | 0);
    if (breaks) this.arrivedAt = bundle;
    return breaks;
  }

  /** Runs until control next branches to an address. False if it does not by the cycle `limit`. */
  runTo(address: number, limit: number, tracer?: Tracer): boolean {
    const { cpu } = this;
    this.goal = address | 0;
    this.arrivedAt = undefined;
    cpu.tracer = tracer;
    try {
      while (cpu.cycles < limit && !this.arrivedAt && !this.yielded && !this.stopped) {
        if (!cpu.interrupts.quiet || cpu.pipeline.asleep || cpu.bus.monitor?.sawSideEffect) break;
        this.budget = Math.min(limit - cpu.cycles, CYCLES_PER_CHECK) | 0;
        this.stopped = this.runCycles(false);
      }
      return this.arrivedAt !== undefined && !this.yielded;
    } finally {
      this.goal = cpu.tracer = undefined;
    }
  }

  /** Runs up to a cycle, through code that is known to do nothing that anyone watches. */
  replayTo(cycle: number, unwatched: Watcher): void {
    const { cpu, budget, hotRuns, waitsAfter } = this;
    const { watcher, tracer, executing } = cpu;
    cpu.watcher = unwatched;
    cpu.tracer = undefined;
    cpu.executing = true;
    this.hotRuns = NEVER;
    this.waitsAfter = Infinity;
    while (cpu.cycles < cycle) {
      this.budget = (cycle - cpu.cycles) | 0;
      this.runCycles(false);
    }
    cpu.watcher = watcher;
    cpu.tracer = tracer;
    cpu.executing = executing;
    this.budget = budget;
    this.hotRuns = hotRuns;
    this.waitsAfter = waitsAfter;
  }

  /** Takes an exception or interrupt if one can be taken now. True if the watcher stops it instead. */
  takeInterrupt(): boolean {
    const { interrupts, watcher } = this.cpu;
    const exception = interrupts.dueException;
    if (exception) {
      interrupts.takeException(exception);
    } else if (!interrupts.blocked) {
      if (watcher.beforeInterrupt()) return true;
      interrupts.takeInterrupt(interrupts.pending);
      this.cpu.atBranchTarget = true;
    }
    return false;
  }
}
