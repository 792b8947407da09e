/**
 * Writes a baseline block in one pass, cycle by cycle, with the guest's registers in memory. A block
 * goes on past a branch that is not taken. Loops here are plain ones, since most of this work is done
 * before the host has optimised anything.
 */
import type { Bundle } from '../../../cpu/bundle.js';
import { parametersOf } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import { BRANCH_DELAY } from '../../../cpu/semantics/effects.js';
import { counterChange, FIRST_LOCAL } from '../backend/calling-convention.js';
import type { Code } from '../backend/wasm.js';
import { canLand } from '../frontend/landing.js';
import { MAX_PENDING, type SharedMemory } from '../ir/shared-memory.js';
import { NO_BODY, type State } from '../ir/state.js';
import { BranchWriter } from './branch-writer.js';
import { InFlight, type Result } from './in-flight.js';
import { InstrumentWriter } from './instrument-writer.js';
import { IssueWriter, type Issued } from './issue-writer.js';
import { Links } from './links.js';
import type { Block, Entry, Surroundings } from './procedure.js';
import { MAY_SATURATE, READS_PORT, type Recipes } from './recipes.js';
import { WordCache } from './word-cache.js';

/** Whatever is left of a run that is shorter than a block has to be interpreted. */
const LONGEST_BLOCK = 64;
const NOTHING: never[] = [];

export class BlockWriter {
  private readonly words: WordCache;
  private readonly inFlight: InFlight;
  private readonly branches: BranchWriter;
  private readonly instruments: InstrumentWriter;
  private readonly issuer: IssueWriter;
  private pc = 0;
  private idle = 0;
  private branchShadow = 0;
  private freshA = 0;
  private freshB = 0;
  private amr = 0;
  /** The block's cycles so far without its stalls, and with them. */
  private now = 0;
  private cycles = 0;
  private instructions = 0;
  private atCycleStart: Result[] = NOTHING;
  private readonly links = new Links();

  constructor(
    private readonly code: Code,
    shared: SharedMemory,
    private readonly surroundings: Surroundings,
    private readonly recipes: Recipes,
  ) {
    this.words = new WordCache(code);
    this.inFlight = new InFlight(code, shared, recipes.compiler, this.words);
    this.instruments = new InstrumentWriter(code, shared, this.words);
    this.issuer = new IssueWriter(
      code,
      shared,
      this.words,
      this.inFlight,
      this.instruments,
      this.leaveIf,
    );
    this.branches = new BranchWriter(code, shared, surroundings, this.inFlight, this.words);
  }

  /** Gives nothing if the entry's first cycle is one that baseline code cannot do. */
  write(entry: Entry): Block | undefined {
    const { state } = entry;
    const { branches } = this;
    if (state.loop || !state.pending.every(canLand)) return undefined;
    const start = this.code.length;
    const { calls } = branches;
    ({ pc: this.pc, idle: this.idle, branchShadow: this.branchShadow, amr: this.amr } = state);
    ({ freshA: this.freshA, freshB: this.freshB } = state);
    this.now = this.cycles = this.instructions = 0;
    this.links.clear();
    this.words.clear();
    this.instruments.begin();
    this.inFlight.enter(state.pending);
    const transfers = (branches.transfers = []);
    const callees = (branches.callees = []);
    for (let goesOn = true; goesOn;) {
      if (this.idle === 0 && this.instruments.hasLeftRoutine) {
        this.leave(this.inFlight.results);
        break;
      }
      const packet = this.idle === 0 ? this.surroundings.fetchWarm(this.pc) : undefined;
      const issued = this.idle === 0 ? packet && this.prepare(packet) : NOTHING;
      if (issued) goesOn = this.cycle(packet, issued);
      else if (this.now === 0) return undefined;
      else goesOn = this.continueElsewhere();
    }
    return {
      entry,
      start,
      transfers,
      callees,
      hasCalls: branches.calls > calls,
      // A branch's target may stall for one more.
      cycles: this.cycles + 1,
      instructions: this.instructions,
    };
  }

  /** Counts a packet's stall, and gives its instructions unless the block is to end before it. */
  private prepare(packet: Packet): Issued[] | undefined {
    const { surroundings, inFlight } = this;
    const { bundle } = packet;
    if ((bundle.readsA & this.freshA) | (bundle.readsB & this.freshB)) this.cycles++;
    this.freshA = this.freshB = 0;
    const isSettled = this.branchShadow === 0 && inFlight.results.length === 0;
    const ends = isSettled
      ? this.cycles >= LONGEST_BLOCK || surroundings.isBranchTarget(bundle)
      : this.cycles >= 2 * LONGEST_BLOCK || inFlight.placesUsed > MAX_PENDING;
    if ((ends && this.now > 0) || !packet.plain || !surroundings.isTranslatable(bundle))
      return undefined;
    const issued: Issued[] = [];
    const change = counterChange(this.passed);
    const all = bundle.inIssueOrder;
    for (let i = 0, local = FIRST_LOCAL; i < all.length; i++) {
      const instruction = all[i];
      const { template, address } = instruction;
      if (template.effects.length === 0) continue;
      const assumed =
        (template.saturates && surroundings.maySaturate(address) ? MAY_SATURATE : 0) |
        (template.usesBus && surroundings.readsPort(address) ? READS_PORT : 0);
      const recipe = this.recipes.for(template, assumed);
      if (!recipe) return undefined;
      const parameters = parametersOf(instruction, bundle.next);
      issued.push({
        parameters,
        words: this.words,
        address: local,
        counterChange: change,
        instruction,
        recipe,
      });
      if (template.usesBus) local++;
    }
    return issued;
  }

  private get passed(): { cycles: number; instructions: number } {
    return { cycles: this.cycles, instructions: this.instructions };
  }

  private stateWith(results: Result[]): State {
    const { pc, idle, branchShadow, freshA, freshB, amr, now } = this;
    const pending =
      results.length === 0
        ? NOTHING
        : results.map(({ target, due, source, flagAt, constant }) => ({
            target,
            wait: due - now + 1,
            source,
            maybe: flagAt !== 0,
            constant,
          }));
    return { pc, idle, branchShadow, freshA, freshB, amr, pending, loop: undefined, body: NO_BODY };
  }

  private continueElsewhere(): false {
    const results = InFlight.inOrder(this.inFlight.results);
    this.instruments.countIssued();
    this.branches.continueIn(this.stateWith(results), results, this.passed);
    return false;
  }

  /** Hands the cycle that is about to begin, with these results in flight, to the interpreter. */
  private leave(inFlight: Result[]): void {
    const results = InFlight.inOrder(inFlight);
    const change = counterChange(this.passed);
    this.instruments.countIssued();
    this.branches.leave(this.surroundings.exitWithin(this.stateWith(results), results, change));
  }

  /** Takes a condition from the stack. */
  private readonly leaveIf = (): void => {
    this.branches.openIf();
    this.leave(this.atCycleStart);
    this.branches.close();
  };

  /** Writes one cycle. False if it ends the block. */
  private cycle(packet: Packet | undefined, issued: Issued[]): boolean {
    const { inFlight } = this;
    const bundle = packet?.bundle;
    this.atCycleStart = inFlight.results;
    if (packet) this.instruments.beforePacket(packet, counterChange(this.passed), this.leaveIf);
    if (issued.length > 0 || inFlight.landsIn(this.now))
      this.issuer.write(issued, bundle, this.now, packet?.idle ?? this.idle);
    else if (bundle) this.instruments.issue(bundle);
    for (let i = 0; i < issued.length; i++)
      this.links.note(issued[i].instruction, issued[i].parameters, inFlight.results);
    const taken = inFlight.landsIn(this.now) ? inFlight.land(this.now) : NOTHING;
    this.pass(packet, bundle);
    for (let i = 0; i < taken.length; i++) if (!this.takeBranch(taken[i])) return false;
    return true;
  }

  private pass(packet: Packet | undefined, bundle: Bundle | undefined): void {
    this.pc = packet?.next ?? this.pc;
    this.idle = packet?.idle ?? this.idle - 1;
    this.branchShadow = bundle?.branches ? BRANCH_DELAY : Math.max(0, this.branchShadow - 1);
    this.freshA = bundle?.writesA ?? 0;
    this.freshB = bundle?.writesB ?? 0;
    this.instructions += bundle?.size ?? 0;
    this.cycles++;
    this.now++;
  }

  /** False if the branch is always taken. */
  private takeBranch(branch: Result): boolean {
    const { branches, inFlight } = this;
    const maybe = branch.flagAt !== 0;
    const results = InFlight.inOrder(inFlight.knowing(branch, true));
    const state = this.stateWith(results);
    state.pc = state.idle = 0;
    if (maybe) inFlight.pushFlag(branch);
    if (maybe) branches.openIf();
    this.instruments.countIssued();
    this.instruments.branched(branch, this.pc, counterChange(this.passed));
    branches.take(branch, state, results, this.passed, this.links.of(branch, this.pc));
    if (maybe) branches.close();
    inFlight.results = inFlight.knowing(branch, false);
    return maybe;
  }
}
