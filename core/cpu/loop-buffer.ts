/** The SPLOOP buffer, which replays a software-pipelined loop. */
import { Fault } from '../bus/fault.js';
import { Bundle } from './bundle.js';
import { IERR } from './control-table.js';
import { decode, type Encoded, type Instruction } from './decode.js';
import { fetchDelay } from './isa/loop.js';
import { PREDICATE_LATENCY, type LoopPort } from './loop-port.js';
import { copyOf, type Invocation, type Loop } from './loop.js';
import type { Packet } from './packet.js';

const LONGEST_BODY = 48;
/** Greater than any cycle offset within a loop. */
const NEVER = 1000;

export type LoopState = { loop: Loop; body: Encoded[][] } | undefined;

/**
 * Iteration k runs the body's offset c at offset k x ii + c; iteration 0 comes
 * from memory and is recorded for the others.
 */
export class LoopBuffer {
  loop: Loop | undefined = undefined;
  /** What the body issues at each offset. */
  body: (Bundle | undefined)[] = [];
  /** What a full kernel issues at each offset, as far as it has been worked out. */
  private kernel: (Bundle | undefined)[] = [];

  constructor(private readonly port: LoopPort) {}

  get active(): boolean {
    return this.loop !== undefined;
  }

  /** The body's length in whole stages, in cycles. */
  private span({ ii }: Loop): number {
    return Math.ceil(this.body.length / ii) * ii;
  }

  private isFull({ phase, fetching, earlier, now }: Loop): boolean {
    return phase === 'running' && !fetching && earlier === undefined && now >= this.body.length;
  }

  /** While this holds, `inKernel` and `advanceInKernel` are quicker forms of `gather` and `advance`. */
  get inSteadyKernel(): boolean {
    const { loop } = this;
    return loop !== undefined && loop.predicate === undefined && this.isFull(loop);
  }

  inKernel(loop: Loop): Bundle | undefined {
    return (this.kernel[loop.now - this.body.length] ??= this.replay(undefined, loop, loop.ii, 0));
  }

  advanceInKernel(loop: Loop): void {
    if (loop.now <= loop.idleAt) loop.now++;
    if (loop.now % loop.ii !== 0) return;
    if (this.endsAtBoundary(loop, false)) this.drop();
    else if (loop.phase !== 'running') this.updatePhase(loop, undefined);
  }

  /** What issues in this cycle: first from memory, then from the youngest iteration on. */
  gather(packet: Packet | undefined): Bundle | undefined {
    const { loop } = this;
    if (loop === undefined)
      return packet?.extras.loop !== undefined && this.port.restarting()
        ? packet.onRestart
        : packet?.bundle;
    if (this.isFull(loop)) return this.inKernel(loop);
    const { earlier } = loop;
    const mask = packet && !(loop.restarted && loop.loading) ? packet.extras.mask : 0;
    const due = this.replay(packet && this.fromMemory(loop, packet), loop, loop.ii, mask);
    return earlier === undefined ? due : this.replay(due, earlier, loop.ii, mask);
  }

  private replay(
    due: Bundle | undefined,
    { now, count }: Invocation,
    ii: number,
    mask: number,
  ): Bundle | undefined {
    const { body } = this;
    for (let offset = now - (count - 1) * ii; offset <= now && offset < body.length; offset += ii) {
      const bundle = mask === 0 ? body[offset] : body[offset]?.without(mask);
      if (bundle !== undefined) due = due === undefined ? bundle : due.with(bundle);
    }
    return due;
  }

  private fromMemory({ loading, restarted, count }: Loop, packet: Packet): Bundle | undefined {
    if (!loading) return packet.bundle;
    // With no iterations the body is still walked, and only what is not recorded runs.
    if (count === 0) return restarted ? undefined : packet.unrecorded;
    return restarted ? packet.recorded : packet.bundle;
  }

  /** The rule of the buffer that this cycle's packet would break. */
  faultOf(packet: Packet | undefined): Fault | undefined {
    const { loop } = this;
    if (!loop) return undefined;
    if (packet?.extras.loop)
      return loopFault(
        'a loop starts while the loop buffer is still active',
        packet.extras.loop.address,
      );
    if (!loop.loading) return undefined;
    if (this.body.length === LONGEST_BODY) {
      return loopFault(`the loop body has no SPKERNEL within ${LONGEST_BODY} cycles`, loop.address);
    }
    const forbidden = packet?.recorded?.unbuffered;
    return (
      forbidden &&
      loopFault(`${forbidden.row.mnemonic} is in a loop body without an SPMASK`, forbidden.address)
    );
  }

  /** Bit n is set if `advance` may read An or Bn. */
  sampled(packet: Packet | undefined): number {
    const { loop } = this;
    if (!loop) return packet?.extras.loop ? -1 : 0;
    return loop.predicate ? 1 << loop.predicate.register : 0;
  }

  /** Ends a cycle, before its results land. */
  advance(packet: Packet | undefined, interruptWaits: boolean): void {
    const { loop } = this;
    if (!loop) return packet?.extras.loop && this.begin(packet, packet.extras.loop);
    if (loop.predicate) this.port.sample(loop.predicate, false);
    if (loop.loading) this.record(loop, packet);
    const { earlier, ii } = loop;
    if (earlier && ++earlier.now >= (earlier.count - 1) * ii + this.body.length)
      loop.earlier = undefined;
    // A wait for a reload has no end, and needs no count.
    if (loop.now <= loop.idleAt) loop.now++;
    if (loop.now % ii === 0 && this.endsAtBoundary(loop, interruptWaits)) return this.drop();
    if (!loop.loading && (loop.reloaded || loop.phase !== 'running'))
      this.updatePhase(loop, packet);
  }

  private begin({ address }: Packet, { row, operands, predicate }: Instruction): void {
    const restarted = this.port.restarting();
    const whileLoop = row.role === 'SPLOOPW';
    const untested = whileLoop || (row.role === 'SPLOOPD' && !restarted);
    const loop: Loop = {
      now: 0,
      count: 0,
      address,
      // Operands are doubles to V8, whose remainders are slow.
      ii: operands[0].value | 0,
      whileLoop,
      predicate,
      restarted,
      testedFrom: untested ? PREDICATE_LATENCY + 1 : 0,
      loading: true,
      delay: 0,
      reloadsAtOnce: false,
      reloaded: false,
      earlier: undefined,
      phase: 'running',
      fetching: true,
      resumeAt: NEVER,
      idleAt: NEVER,
    };
    this.adopt(loop, []);
    this.port.setActive(true);
    if (predicate) this.port.sample(predicate, true);
    this.endsAtBoundary(loop, false);
  }

  private record(loop: Loop, packet: Packet | undefined): void {
    this.body.push(packet?.recorded);
    const kernel = packet?.extras.kernel;
    if (!kernel) return;
    const { fstg, fcyc } = fetchDelay(kernel.operands[0]?.value ?? 0, loop.ii);
    loop.delay = fstg * loop.ii + fcyc;
    loop.reloadsAtOnce = kernel.row.role === 'SPKERNELR';
    loop.loading = loop.fetching = false;
  }

  /** Starts another iteration, or does not. True if the loop ends here with no epilog. */
  private endsAtBoundary(loop: Loop, interruptWaits: boolean): boolean {
    const { port } = this;
    const tested = loop.now >= loop.testedFrom;
    if (loop.whileLoop && tested && loop.predicate && !port.condition()) return true;
    if (loop.phase !== 'running') return false;

    const counted = tested && !loop.whileLoop;
    if (counted && !port.countReaches(1)) {
      loop.phase = 'draining';
    } else if (interruptWaits && tested && this.isInterruptible(loop)) {
      loop.phase = 'interrupted';
    } else {
      if (counted) port.countDown();
      if (loop.fetching || loop.now - loop.ii < Math.max(this.body.length, loop.testedFrom)) {
        loop.count++;
      } else {
        loop.now -= loop.ii;
        port.repeated();
      }
    }
    return false;
  }

  private isInterruptible(loop: Loop): boolean {
    if (loop.loading || loop.fetching || loop.now < this.body.length) return false;
    return loop.whileLoop || this.port.countReaches(this.span(loop) / loop.ii);
  }

  /** Decides, for the coming cycle, on program fetch, on a reload, and on going idle. */
  private updatePhase(loop: Loop, packet: Packet | undefined): void {
    const { now, ii } = loop;
    if (loop.reloaded && now === this.body.length) loop.fetching = false;
    if (loop.phase === 'running') return;

    const loaded = this.span(loop);
    const kernelEnd = loop.count * ii;
    // A loop that is over before it has loaded still decides on a reload only once it has. TI's
    // compiler counts on that: it updates the predicate while the body reloads.
    const decides = loop.phase === 'draining' && now === Math.max(loaded, kernelEnd);
    if (decides && loop.predicate && this.port.condition()) loop.phase = 'awaiting-reload';

    if (loop.idleAt === NEVER) {
      loop.idleAt = Math.max(loaded, kernelEnd, kernelEnd - ii + this.body.length);
      // The code after a loop is scheduled for one cycle of a stage, and shares the units with the
      // epilog only there. So if it has to wait for the loading to end, it waits for whole stages.
      const earliest = loaded + (loop.delay % ii);
      loop.resumeAt = Math.min(Math.max(earliest, kernelEnd + loop.delay), loop.idleAt);
    }
    if (now === loop.resumeAt && loop.phase !== 'interrupted') loop.fetching = true;

    if (loop.phase === 'awaiting-reload') {
      const asked = loop.reloadsAtOnce
        ? now === loop.resumeAt
        : now > loop.resumeAt && packet?.extras.spmask?.row.role === 'SPMASKR';
      if (asked) this.reload(loop);
    } else if (now >= loop.idleAt && loop.phase === 'draining') {
      this.drop();
    } else if (now >= loop.idleAt) {
      // SPLX stays set, which makes the loop instruction a restart when the handler returns to it.
      this.loop = undefined;
      this.port.returnTo(loop.address);
    }
  }

  private reload(loop: Loop): void {
    const { now, count } = loop;
    this.port.reloadCount();
    loop.earlier = now < loop.idleAt ? { now, count } : undefined;
    loop.now = loop.count = loop.testedFrom = 0;
    loop.resumeAt = loop.idleAt = NEVER;
    loop.phase = 'running';
    loop.reloaded = true;
    this.endsAtBoundary(loop, false);
  }

  /** A branch ends the loop, except for the outer loop's branch that comes with a reload. */
  branchLanded(): void {
    const { loop } = this;
    if (!loop) return;
    const reloading = loop.reloaded && (loop.now <= this.span(loop) || !loop.fetching);
    if (!reloading) this.drop();
    else if (loop.now < loop.resumeAt) loop.fetching = false;
  }

  drop(): void {
    this.loop = undefined;
    this.port.setActive(false);
  }

  /** Takes on a state, and may change both arguments from then on. */
  adopt(loop: Loop | undefined, body: (Bundle | undefined)[]): void {
    this.loop = loop;
    this.body = body;
    this.kernel = [];
  }

  save(): LoopState {
    const encoded = ({ address, size, word, header }: Instruction): Encoded => ({
      address,
      size,
      word,
      header,
    });
    return (
      this.loop && {
        loop: copyOf(this.loop),
        body: this.body.map((bundle) => bundle?.instructions.map(encoded) ?? []),
      }
    );
  }

  restore(state: LoopState): void {
    const bundleOf = (cycle: Encoded[]): Bundle | undefined =>
      cycle.length > 0 ? new Bundle(cycle.flatMap((each) => decode(each) ?? [])) : undefined;
    this.adopt(state && copyOf(state.loop), state?.body.map(bundleOf) ?? []);
  }
}

function loopFault(message: string, address: number): Fault {
  return new Fault('loop-buffer', message, IERR.LBX, address);
}
