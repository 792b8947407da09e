/** Adds to a baseline block what coverage, a profile and the caches need. */
import type { Bundle } from '../../../cpu/bundle.js';
import { isConditional } from '../../../cpu/condition.js';
import type { Instruction } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import {
  countConditions,
  countIssued,
  fetchOf,
  isRepeated,
  reportBranch,
  writeFetch,
  type Fetch,
} from '../backend/instrumentation.js';
import type { Code } from '../backend/wasm.js';
import { endsRoutine } from '../ir/instruments.js';
import type { SharedMemory } from '../ir/shared-memory.js';
import type { Result } from './in-flight.js';
import type { WordCache } from './word-cache.js';

export class InstrumentWriter {
  /** The next packet lies in another routine, which a profile must see the interpreter enter. */
  hasLeftRoutine = false;
  /** The block's instructions so far. Each way out has one counter for all that came before it. */
  private issued: Instruction[] = [];
  private lastFetch: Fetch | undefined = undefined;
  /** The runtime may have been called since `mustLeave` was last looked at. */
  private mayBeDisturbed = false;

  constructor(
    private readonly code: Code,
    private readonly shared: SharedMemory,
    private readonly words: WordCache,
  ) {}

  begin(): void {
    this.issued = [];
    this.hasLeftRoutine = false;
    this.lastFetch = undefined;
    this.mayBeDisturbed = true;
  }

  beforePacket(packet: Packet, counterChange: number, leaveIf: () => void): void {
    const { code, shared } = this;
    const { caches, calls } = shared.instruments;
    this.hasLeftRoutine = endsRoutine(calls, packet);
    if (!caches) return;
    const fetch = fetchOf(caches, packet);
    const fetches = fetch !== undefined && !isRepeated(fetch, this.lastFetch);
    if (fetches) writeFetch(code, caches, fetch, counterChange);
    if (fetches || this.mayBeDisturbed) {
      code.load(shared.resultAddress('mustLeave'));
      leaveIf();
    }
    this.lastFetch = fetch;
    this.mayBeDisturbed = packet.bundle.instructions.some(({ template }) => template.usesBus);
  }

  /** Call once nothing can leave in this cycle any more, and before any register is written. */
  issue({ instructions }: Bundle): void {
    const { code, shared, words } = this;
    const { counters } = shared.instruments;
    if (!counters) return;
    const wanted = instructions.filter((each) => counters.counts?.wants(each));
    this.issued.push(...wanted);
    countConditions(code, counters, wanted.filter(isConditional), (register) =>
      words.load(shared.addressOf(register)),
    );
  }

  countIssued(): void {
    countIssued(this.code, this.shared.instruments.counters, this.issued, this.issued.length);
  }

  branched(
    { source, constant, valueAt }: Result,
    fallThrough: number,
    counterChange: number,
  ): void {
    const { calls } = this.shared.instruments;
    if (!calls || (constant !== undefined && calls.isLocalJump(source, constant, fallThrough)))
      return;
    const code = constant === undefined ? this.words.load(valueAt) : this.code.i32(constant);
    reportBranch(code, source, fallThrough, counterChange);
  }
}
