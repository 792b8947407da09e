/**
 * The commonest cycles, which have no debugger, tracer or fault to mind. These are closures, since
 * V8 compiles the only closure of a function for the very objects that it holds, with no checks.
 */
import type { Bundle } from '../../cpu/bundle.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Loop } from '../../cpu/loop.js';
import type { Packet } from '../../cpu/packet.js';
import { BRANCH_DELAY } from '../../cpu/semantics/effects.js';
import type { ExecutionProfile } from '../profile/profile.js';
import { executorFor } from './dispatch.js';
import { directOpsOf, opsOf, type Op } from './ops.js';

/** How often a bundle runs before its form with direct writes is worked out. */
const DIRECT_FROM = 200;

/** What the fast path needs of the interpreter. */
export interface RunState {
  /** Cycles that may still run. */
  budget: number;
  /** True if the run is to end before this bundle, which is a branch's target. */
  breaksOffAt(bundle: Bundle): boolean;
}

/** Both ways of running give false if they come to another kind of cycle with budget to spare. */
export interface FastPath {
  /** `needed` has bit n set if An or Bn must keep its value until the cycle ends. */
  issue(bundle: Bundle, needed: number): void;
  runPlain(epoch: number): boolean;
  runKernel(loop: Loop, epoch: number): boolean;
}

export function fastPath(cpu: Cpu, profile: ExecutionProfile, run: RunState): FastPath {
  const { pipeline, packets, loop: buffer } = cpu;
  const execute = executorFor(cpu, profile.saturations);

  const issueReady = (bundle: Bundle, needed: number): void => {
    const { writesA, writesB } = bundle;
    const direct = ((needed | pipeline.landingNow) & (writesA | writesB)) === 0;
    const ops = direct ? bundle.directCode : bundle.code;
    if (ops !== undefined) execute(ops as Op);
    if (++bundle.runs === DIRECT_FROM) bundle.directCode = directOpsOf(bundle);
    cpu.instructions += bundle.size;
    pipeline.setFresh(writesA, writesB, bundle.writesAmr);
    if (bundle.branches) pipeline.branchShadow = BRANCH_DELAY + 1;
  };

  // The loops below take only bundles that have been through this, and so have broken no rule.
  const issue = (bundle: Bundle, needed: number): void => {
    if (bundle.runs === 0) bundle.directCode = bundle.code = opsOf(bundle);
    issueReady(bundle, needed);
  };

  /** Notes the packet at the PC as the one that follows another, if it is a plain one. */
  const follow = (last: Packet | undefined): Packet | undefined => {
    const packet = packets.recall(pipeline.pc | 0);
    if (!packet?.plain) return undefined;
    if (last) [last.successor, last.successorIn] = [packet, packets.generation];
    return packet;
  };

  const runPlain = (epoch: number): boolean => {
    let last: Packet | undefined;
    for (; run.budget > 0; run.budget--, cpu.cycles++) {
      if (pipeline.idle > 0) {
        const skipped = pipeline.skipIdle(run.budget - 1);
        run.budget -= skipped;
        cpu.cycles += skipped;
      } else {
        // Following a link spares the host a long wait for each packet's address.
        let packet = last?.successor;
        if (
          packet?.signedAddress !== (pipeline.pc | 0) ||
          last?.successorIn !== packets.generation
        ) {
          packet = follow(last);
          if (packet === undefined) return false;
        }
        const { bundle } = packet;
        if (bundle.unwatchedIn !== epoch || bundle.runs === 0) return false;
        if (bundle.mayStall !== 0 && pipeline.stall(bundle)) continue;
        if (cpu.atBranchTarget && run.breaksOffAt(bundle)) return true;
        issueReady(bundle, 0);
        last = packet;
        pipeline.pc = packet.signedNext >>> 0;
        pipeline.idle = packet.idle;
      }
      pipeline.retire();
    }
    return true;
  };

  const runKernel = (loop: Loop, epoch: number): boolean => {
    for (; run.budget > 0; run.budget--, cpu.cycles++) {
      if (buffer.loop !== loop || loop.phase !== 'running' || pipeline.idle > 0) return false;
      const bundle = buffer.inKernel(loop);
      if (bundle === undefined) {
        pipeline.setFresh(0, 0, 0);
      } else {
        if (bundle.unwatchedIn !== epoch || bundle.runs === 0) return false;
        if (pipeline.stall(bundle)) continue;
        if (cpu.atBranchTarget && run.breaksOffAt(bundle)) return true;
        issueReady(bundle, 0);
      }
      buffer.advanceInKernel(loop);
      pipeline.retire();
    }
    return true;
  };

  return { issue, runPlain, runKernel };
}
