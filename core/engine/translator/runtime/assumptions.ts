/**
 * Answers the front end's questions about the machine, and remembers the answers. The code is
 * dropped when one of them changes.
 */
import type { Bundle } from '../../../cpu/bundle.js';
import type { Cpu } from '../../../cpu/cpu.js';
import type { Packet } from '../../../cpu/packet.js';
import { emptyList } from '../../../util/list.js';
import { isWaitHead } from '../../bundle-record.js';
import { isWatched } from '../../interpreter/issue-checks.js';
import type { ExecutionProfile } from '../../profile/profile.js';
import type { Environment } from '../frontend/block-builder.js';
import { BranchPredictor } from '../frontend/branch-prediction.js';
import type { Instruments } from '../ir/instruments.js';
import type { MemoryWindow } from '../ir/shared-memory.js';

export class Assumptions {
  private readonly packets = emptyList<Packet>();
  private readonly bundles = emptyList<Bundle>();
  /** The instructions that are assumed not to saturate. */
  private readonly unsaturated = new Set<number>();
  /** The loads and stores that are assumed never to reach a peripheral. */
  private readonly plain: number[] = [];
  /** For each branch target, whether it was the head of a busy wait. */
  private readonly waitHeads = new Map<Bundle, boolean>();

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
    readonly window: MemoryWindow | undefined,
    private readonly instruments: Instruments,
  ) {}

  questions(): Omit<Environment, 'predictor'> {
    const { fetch, isTranslatable, maySaturate, usesPort, waits, instruments } = this;
    return { fetch, isTranslatable, maySaturate, usesPort, waits, instruments };
  }

  environment(): Environment {
    return { ...this.questions(), predictor: new BranchPredictor(this.cpu.trail.save()) };
  }

  /** The packet at an address, if it has run so often. */
  fetchWarm(address: number, runs: number): Packet | undefined {
    if (runs === 0) return this.fetch(address);
    const packet = this.cpu.packets.known(address);
    if (!packet || packet.bundle.runs < runs) return undefined;
    this.packets.push(packet);
    return packet;
  }

  private readonly fetch = (address: number): Packet | undefined => {
    const packet = this.cpu.packets.peek(address);
    if (packet) this.packets.push(packet);
    return packet;
  };

  private readonly isTranslatable = (bundle: Bundle): boolean => {
    if (this.isWatched(bundle)) return false;
    this.bundles.push(bundle);
    return true;
  };

  private readonly maySaturate = (address: number): boolean => {
    if (!this.profile.saturations.isFrequent(address)) this.unsaturated.add(address);
    return !this.unsaturated.has(address);
  };

  private readonly usesPort = (address: number): boolean => {
    if (this.profile.portAccesses.has(address)) return true;
    this.plain.push(address | 0);
    return false;
  };

  private readonly waits = (bundle: Bundle): boolean => {
    const waits = isWaitHead(bundle);
    this.waitHeads.set(bundle, waits);
    return waits;
  };

  private isWatched(bundle: Bundle): boolean {
    const { watcher } = this.cpu;
    return bundle.unwatchedIn !== watcher.epoch && isWatched(watcher, bundle);
  }

  stillHold(window: MemoryWindow | undefined): boolean {
    const { packets } = this.cpu;
    const { saturations, portAccesses } = this.profile;
    return (
      (this.window === undefined || this.window === window) &&
      ![...this.unsaturated].some((address) => saturations.isFrequent(address)) &&
      !this.plain.some((address) => portAccesses.has(address)) &&
      [...this.waitHeads].every(([bundle, waits]) => waits === isWaitHead(bundle)) &&
      this.packets.every((packet) => packets.holds(packet)) &&
      !this.bundles.some((bundle) => this.isWatched(bundle))
    );
  }
}
