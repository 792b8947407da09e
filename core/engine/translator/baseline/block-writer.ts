/**
 * Writes a baseline block in one pass, cycle by cycle, with the guest's registers in memory. A block
 * goes on past a branch that is not taken. Loops here are plain ones, since most of this work is done
 * before the host has optimised anything.
 */
import type { Bundle } from '../../../cpu/bundle.js';
import { parametersOf, type Instruction } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import { BRANCH_DELAY } from '../../../cpu/semantics/effects.js';
import { emptyList } from '../../../util/list.js';
import { counterChange, FIRST_LOCAL } from '../backend/calling-convention.js';
import type { Code } from '../backend/wasm.js';
import { canLand } from '../frontend/landing.js';
import { MAX_PENDING, type SharedMemory } from '../ir/shared-memory.js';
import { NO_BODY, NOTHING_PENDING, type Pending, type State } from '../ir/state.js';
import { BranchWriter } from './branch-writer.js';
import type { Position } from './cycle-exits.js';
import { InFlight, type Result } from './in-flight.js';
import { InstrumentWriter } from './instrument-writer.js';
import { IssueWriter, type Issued } from './issue-writer.js';
import { Links } from './links.js';
import type { Block, Entry, Surroundings, Transfer } from './procedure.js';
import { MAY_SATURATE, USES_PORT, type Recipes } from './recipes.js';
import { WordCache } from './word-cache.js';

/** Whatever is left of a run that is shorter than a block has to be interpreted. */
const LONGEST_BLOCK = 64;
const NOTHING = emptyList<never>();

const writesPort = ({ recipe }: Issued): boolean => recipe.portStore !== undefined;

export class BlockWriter implements Position {
  private readonly words: WordCache;
  private readonly inFlight: InFlight;
  private readonly branches: BranchWriter;
  private readonly instruments: InstrumentWriter;
  private readonly issuer: IssueWriter;
  pc = 0;
  idle = 0;
  branchShadow = 0;
  freshA = 0;
  freshB = 0;
  private amr = 0;
  /** The block's cycles so far without its stalls, and with them. */
  now = 0;
  cycles = 0;
  instructions = 0;
  /** How many results were in flight as the cycle began. */
  private atCycleStart = 0;
  private needsBaseline = false;
  private readonly links = new Links();

  constructor(
    private readonly code: Code,
    private readonly shared: SharedMemory,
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
    this.needsBaseline = false;
    this.links.clear();
    this.words.clear();
    this.instruments.begin();
    this.inFlight.enter(state.pending);
    const transfers = (branches.transfers = emptyList<Transfer>());
    const callees = (branches.callees = emptyList<Entry>());
    for (let goesOn = true; goesOn;) {
      if (this.idle === 0 && this.instruments.hasLeftRoutine) {
        this.leave(this.inFlight.results.length);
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
      needsBaseline: this.needsBaseline,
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
    if ((ends && this.now > 0) || !this.canIssue(packet)) return undefined;
    const issued = emptyList<Issued>();
    const change = counterChange(this);
    const all = bundle.inIssueOrder;
    for (let i = 0, local = FIRST_LOCAL; i < all.length; i++) {
      const instruction = all[i];
      const { template, address } = instruction;
      if (template.effects.length === 0) continue;
      const assumed =
        (template.saturates && surroundings.maySaturate(address) ? MAY_SATURATE : 0) |
        (template.usesBus && this.usesPort(instruction, packet) ? USES_PORT : 0);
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

  private canIssue(packet: Packet): boolean {
    const { surroundings } = this;
    const { bundle, idle } = packet;
    if (!(packet.plain || packet.plainIfPrivileged) || !surroundings.isTranslatable(bundle))
      return false;
    if (bundle.writesAmr === 0) return true;
    // A state cannot say that AMR has just been written, so the next cycle must not stall for it.
    return (
      !this.inFlight.landsIn(this.now) &&
      (idle > 0 || surroundings.fetchWarm(packet.next)?.bundle.readsAmr === 0)
    );
  }

  /** A store to a register is made ahead of the rest of its cycle, so nothing there may see its effects. */
  private usesPort(instruction: Instruction, { bundle, plain }: Packet): boolean {
    if (!this.surroundings.usesPort(instruction.address)) return false;
    if (instruction.row.access?.kind === 'load') return true;
    // It might also change what the caches' shortcuts and the fetches ahead rely on.
    if (this.shared.instruments.caches) return false;
    const isAlone = bundle.instructions.every((each) => each === instruction || !each.row.access);
    return isAlone && plain && bundle.writesAmr === 0;
  }

  private stateWith(results: Result[]): State {
    const { pc, idle, branchShadow, freshA, freshB, amr, now } = this;
    const pending = results.length === 0 ? NOTHING_PENDING : emptyList<Pending>();
    for (let i = 0; i < results.length; i++) {
      const { target, due, source, flagAt, constant } = results[i];
      pending.push({ target, wait: due - now + 1, source, maybe: flagAt !== 0, constant });
    }
    return { pc, idle, branchShadow, freshA, freshB, amr, pending, loop: undefined, body: NO_BODY };
  }

  private continueElsewhere(): false {
    const results = this.inFlight.inOrder();
    this.instruments.countIssued();
    this.branches.continueIn(this.stateWith(results), results, this);
    return false;
  }

  /** Hands the cycle that is about to begin, with the first so many results in flight, to the interpreter. */
  private leave(results: number): void {
    this.instruments.countIssued();
    this.branches.leave(this.surroundings.cycleExits.add(this, this.inFlight.results, results));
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
    this.atCycleStart = inFlight.results.length;
    if (packet) this.instruments.beforePacket(packet, counterChange(this), this.leaveIf);
    if (packet?.plain === false) {
      this.code.load(this.shared.resultAddress('lacksPrivilege'));
      this.leaveIf();
    }
    // A store to a register may end the run after its cycle.
    const mayEnd = issued.some(writesPort);
    this.needsBaseline ||= mayEnd || packet?.plain === false;
    if (issued.length > 0 || inFlight.landsIn(this.now))
      this.issuer.write(issued, bundle, this.now, mayEnd ? 0 : (packet?.idle ?? this.idle));
    else if (bundle) this.instruments.issue(bundle);
    for (let i = 0; i < issued.length; i++)
      this.links.note(issued[i].instruction, issued[i].parameters, inFlight.results);
    const taken = inFlight.landsIn(this.now) ? inFlight.land(this.now) : NOTHING;
    this.pass(packet, bundle);
    for (let i = 0; i < taken.length; i++) if (!this.takeBranch(taken[i], mayEnd)) return false;
    if (mayEnd) {
      this.branches.openIfDisturbed();
      this.leave(inFlight.results.length);
      this.branches.close();
    }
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
  private takeBranch(branch: Result, mayEnd: boolean): boolean {
    const { branches, inFlight } = this;
    const maybe = branch.flagAt !== 0;
    const results = inFlight.inOrder(branch);
    const state = this.stateWith(results);
    state.pc = state.idle = 0;
    if (maybe) inFlight.pushFlag(branch);
    if (maybe) branches.openIf();
    this.instruments.countIssued();
    this.instruments.branched(branch, this.pc, counterChange(this));
    if (mayEnd) {
      branches.openIfDisturbed();
      branches.leaveBy(branch, state, results, this);
      branches.close();
    }
    branches.take(branch, state, results, this, this.links.of(branch, this.pc));
    if (maybe) branches.close();
    if (maybe) inFlight.pass(branch);
    return maybe;
  }
}
