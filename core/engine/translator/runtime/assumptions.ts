/**
 * Answers the front end's questions about the machine, and remembers the answers. The code is
 * dropped when one of them changes.
 */
import type { Bundle } from '../../../cpu/bundle.js';
import type { Cpu } from '../../../cpu/cpu.js';
import type { Packet } from '../../../cpu/packet.js';
import { recordOf } from '../../bundle-record.js';
import type { ExecutionProfile } from '../../profile/profile.js';
import type { Environment } from '../frontend/block-builder.js';
import { BranchPredictor } from '../frontend/branch-prediction.js';
import type { MemoryWindow } from '../ir/shared-memory.js';

export class Assumptions {
  private readonly packets = new Set<Packet>();
  private readonly bundles = new Set<Bundle>();
  /** The instructions that are assumed not to saturate. */
  private readonly unsaturated = new Set<number>();
  /** The loads that are assumed never to read a peripheral. */
  private readonly plain = new Set<number>();
  /** For each branch target, whether it was the head of a busy wait. */
  private readonly waitHeads = new Map<Bundle, boolean>();

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
    readonly window: MemoryWindow | undefined,
  ) {}

  environment(): Environment {
    const { fetch, isTranslatable, maySaturate, readsPort, waits } = this;
    return {
      fetch,
      isTranslatable,
      maySaturate,
      readsPort,
      waits,
      predictor: new BranchPredictor(this.cpu.trail.save()),
    };
  }

  private readonly fetch = (address: number): Packet | undefined => {
    const packet = this.cpu.packets.peek(address);
    if (packet) this.packets.add(packet);
    return packet;
  };

  private readonly isTranslatable = (bundle: Bundle): boolean => {
    if (!this.bundles.has(bundle) && !this.isWatched(bundle)) this.bundles.add(bundle);
    return this.bundles.has(bundle);
  };

  private readonly maySaturate = (address: number): boolean => {
    if (!this.profile.saturations.isFrequent(address)) this.unsaturated.add(address);
    return !this.unsaturated.has(address);
  };

  private readonly readsPort = (address: number): boolean => {
    if (!this.profile.portLoads.has(address)) this.plain.add(address);
    return !this.plain.has(address);
  };

  private readonly waits = (bundle: Bundle): boolean => {
    const waits = recordOf(bundle).wait !== undefined;
    this.waitHeads.set(bundle, waits);
    return waits;
  };

  private isWatched({ instructions }: Bundle): boolean {
    const { watcher } = this.cpu;
    return instructions.some(({ address, row }) => row.role === 'SWBP' || watcher.watches(address));
  }

  stillHold(window: MemoryWindow | undefined): boolean {
    const { packets } = this.cpu;
    const { saturations, portLoads } = this.profile;
    return (
      (this.window === undefined || this.window === window) &&
      ![...this.unsaturated].some((address) => saturations.isFrequent(address)) &&
      ![...this.plain].some((address) => portLoads.has(address)) &&
      [...this.waitHeads].every(
        ([bundle, waits]) => waits === (recordOf(bundle).wait !== undefined),
      ) &&
      [...this.packets].every((packet) => packets.holds(packet)) &&
      ![...this.bundles].some((bundle) => this.isWatched(bundle))
    );
  }
}
