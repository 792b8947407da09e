/**
 * Writes a baseline block in one pass, cycle by cycle, with the guest's registers in memory. A block
 * goes on past a branch that is not taken. Loops here are plain ones, since most of this work is done
 * before the host has optimised anything.
 */
import { B3 } from '../../../cpu/abi.js';
import type { Bundle } from '../../../cpu/bundle.js';
import { parametersOf, type Instruction } from '../../../cpu/decode.js';
import type { Packet } from '../../../cpu/packet.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { BRANCH_DELAY } from '../../../cpu/semantics/effects.js';
import { counterChange, FIRST_LOCAL } from '../backend/calling-convention.js';
import type { Code } from '../backend/wasm.js';
import { canLand } from '../frontend/landing.js';
import { MAX_PENDING, type SharedMemory } from '../ir/shared-memory.js';
import { NO_BODY, type State } from '../ir/state.js';
import { BranchWriter } from './branch-writer.js';
import { InFlight, type Result } from './in-flight.js';
import { InstrumentWriter } from './instrument-writer.js';
import { Links } from './links.js';
import type { Block, Entry, Surroundings } from './procedure.js';
import {
  MAY_SATURATE,
  READS_PORT,
  type Recipe,
  type Recipes,
  type ResultRecipe,
} from './recipes.js';
import { WordCache } from './word-cache.js';
import type { Operands, Writer } from './word-compiler.js';

/** Whatever is left of a run that is shorter than a block has to be interpreted. */
const LONGEST_BLOCK = 64;
const NOTHING: never[] = [];

interface Issued extends Operands {
  instruction: Instruction;
  recipe: Recipe;
}

/** A result that issues in this cycle. */
interface Outgoing {
  from: Issued;
  recipe: ResultRecipe;
  target: number;
  /** Nothing if it goes straight to its register. */
  result: Result | undefined;
}

export class BlockWriter {
  private readonly words: WordCache;
  private readonly inFlight: InFlight;
  private readonly branches: BranchWriter;
  private readonly instruments: InstrumentWriter;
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
    private readonly shared: SharedMemory,
    private readonly surroundings: Surroundings,
    private readonly recipes: Recipes,
  ) {
    this.words = new WordCache(code);
    this.inFlight = new InFlight(code, shared, recipes.compiler, this.words);
    this.instruments = new InstrumentWriter(code, shared, this.words);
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
    // A branch's target may stall for one more cycle.
    return {
      entry,
      start,
      transfers,
      callees,
      hasCalls: branches.calls > calls,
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
      this.issue(issued, bundle, packet?.idle ?? this.idle);
    else if (bundle) this.instruments.issue(bundle);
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

  /** All that may leave comes first. Registers are written last, from the stack, so that every instruction reads the old ones. */
  private issue(issued: Issued[], bundle: Bundle | undefined, idle: number): void {
    const { code, inFlight, shared } = this;
    const outgoing: Outgoing[] = [];
    for (let i = 0; i < issued.length; i++) {
      const from = issued[i];
      const { checks, results } = from.recipe;
      for (let j = 0; j < checks.length; j++) {
        checks[j](code, from);
        this.leaveIf();
      }
      for (let j = 0; j < results.length; j++) {
        const recipe = results[j];
        const target =
          recipe.target < TARGET.control ? from.parameters[recipe.target] : recipe.target;
        outgoing.push({ from, recipe, target, result: undefined });
      }
    }
    const quiet = this.quietCycles(outgoing, idle);
    for (let i = 0; i < outgoing.length; i++)
      if (outgoing[i].target >= TARGET.control || outgoing[i].recipe.delay > quiet)
        this.send(outgoing[i]);
    for (let i = 0; i < issued.length; i++)
      this.links.note(issued[i].instruction, issued[i].parameters, inFlight.results);
    inFlight.check(this.now, this.leaveIf);
    if (bundle) this.instruments.issue(bundle);

    const direct: number[] = [];
    for (let i = 0; i < outgoing.length; i++) {
      const { from, recipe, target, result } = outgoing[i];
      if (target >= TARGET.control) continue;
      (result ? recipe.value : recipe.guardedValue)(code.i32(0), from);
      if (result) this.words.store(result.valueAt);
      else direct.push(target);
    }
    for (let i = 0; i < issued.length; i++) issued[i].recipe.store?.(code, issued[i]);
    for (let i = direct.length - 1; i >= 0; i--) {
      inFlight.beforeWrite(direct[i]);
      this.words.store(shared.addressOf(direct[i]));
    }
  }

  /**
   * The longest delay with which a result may go straight to its register: until then nothing can read
   * that, write it or leave. It is -1 if two results have one target, and so must land in order.
   */
  private quietCycles(outgoing: Outgoing[], idle: number): number {
    const { now } = this;
    const { results } = this.inFlight;
    let quiet = idle;
    for (let i = 0; i < results.length; i++) {
      const { target, due } = results[i];
      if (target >= TARGET.control)
        quiet = Math.min(quiet, target === TARGET.branch ? due - now : 0);
      for (let j = 0; j < i; j++) if (results[j].target === target) quiet = Math.min(quiet, 0);
    }
    for (let i = 0; i < outgoing.length; i++) {
      const { target, recipe } = outgoing[i];
      if (target >= TARGET.control && target !== TARGET.branch) quiet = Math.min(quiet, 0);
      for (let j = 0; j < results.length; j++)
        if (results[j].target === target)
          quiet = Math.min(quiet, results[j].due === now && target < TARGET.control ? -1 : 0);
      for (let j = 0; j < i; j++)
        if (outgoing[j].target === target)
          quiet = Math.min(quiet, outgoing[j].recipe.delay + recipe.delay > 0 ? 0 : -1);
    }
    return quiet;
  }

  /** Puts a result in flight. A general register's value is left until nothing can leave any more. */
  private send(outgoing: Outgoing): void {
    const { inFlight, shared, now } = this;
    const { from, recipe, target } = outgoing;
    const { parameters, instruction } = from;
    const { guard, guardRegister, valueRegister, negated } = recipe;
    const place = inFlight.takePlace();
    const constant = recipe.constant?.(parameters);
    let valueAt = constant === undefined ? place : 0;
    let flagAt = guard ? place + 4 : 0;
    if (guardRegister !== undefined) flagAt = shared.addressOf(parameters[guardRegister]);
    else if (guard) this.store(flagAt, guard, from);
    if (valueRegister !== undefined) valueAt = shared.addressOf(parameters[valueRegister]);
    else if (target >= TARGET.control && valueAt !== 0) this.store(valueAt, recipe.value, from);
    outgoing.result = {
      valueAt,
      flagAt,
      negated,
      target,
      due: now + recipe.delay,
      source: instruction.address,
      constant,
      predicate: instruction.predicate,
      issued: now,
      isReturn: valueRegister !== undefined && parameters[valueRegister] === B3,
    };
    inFlight.results = inFlight.results.concat(outgoing.result);
  }

  private store(address: number, write: Writer, from: Issued): void {
    write(this.code.i32(0), from);
    this.words.store(address);
  }
}
