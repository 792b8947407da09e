import type { Bundle } from '../../cpu/bundle.js';
import type { Cpu } from '../../cpu/cpu.js';
import type { Packet } from '../../cpu/packet.js';
import { recordOf } from '../bundle-record.js';
import type { ExecutionProfile } from '../profile/profile.js';
import type { Window } from './access-writer.js';
import type { Surroundings } from './block.js';
import { Guesses } from './calls.js';

/** What a region learns about the device as it is translated, and so depends on. */
export class Premises {
  private readonly packets = new Set<Packet>();
  private readonly bundles = new Set<Bundle>();
  /** The instructions that are assumed not to saturate. */
  private readonly calm = new Set<number>();
  /** And the loads that are assumed to read memory alone. */
  private readonly plain = new Set<number>();
  /** Whether each place that it branches to is a loop that waits. */
  private readonly sites = new Map<Bundle, boolean>();

  constructor(
    private readonly cpu: Cpu,
    private readonly profile: ExecutionProfile,
    readonly window: Window | undefined,
  ) {}

  /** What translation asks its questions of. */
  surroundings(): Surroundings {
    const { fetch, admits, mayOverflow, readsPort, waits } = this;
    return {
      fetch,
      admits,
      mayOverflow,
      readsPort,
      waits,
      guesses: new Guesses(this.cpu.trail.save()),
    };
  }

  private readonly fetch = (address: number): Packet | undefined => {
    const packet = this.cpu.packets.peek(address);
    if (packet) this.packets.add(packet);
    return packet;
  };

  private readonly admits = (bundle: Bundle): boolean => {
    if (!this.bundles.has(bundle) && !this.isWatched(bundle)) this.bundles.add(bundle);
    return this.bundles.has(bundle);
  };

  private readonly mayOverflow = (address: number): boolean => {
    if (!this.profile.saturations.isFrequent(address)) this.calm.add(address);
    return !this.calm.has(address);
  };

  private readonly readsPort = (address: number): boolean => {
    if (!this.profile.portLoads.has(address)) this.plain.add(address);
    return !this.plain.has(address);
  };

  private readonly waits = (bundle: Bundle): boolean => {
    const waits = recordOf(bundle).wait !== undefined;
    this.sites.set(bundle, waits);
    return waits;
  };

  private isWatched({ instructions }: Bundle): boolean {
    const { watcher } = this.cpu;
    return instructions.some(({ address, row }) => row.role === 'SWBP' || watcher.watches(address));
  }

  stillHold(window: Window | undefined): boolean {
    const { packets } = this.cpu;
    const { saturations, portLoads } = this.profile;
    return (
      (this.window === undefined || this.window === window) &&
      ![...this.calm].some((address) => saturations.isFrequent(address)) &&
      ![...this.plain].some((address) => portLoads.has(address)) &&
      [...this.sites].every(([bundle, waits]) => waits === (recordOf(bundle).wait !== undefined)) &&
      [...this.packets].every((packet) => packets.holds(packet)) &&
      ![...this.bundles].some((bundle) => this.isWatched(bundle))
    );
  }
}
