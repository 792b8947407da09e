/** Writes what one cycle's instructions do as they issue, in a baseline block. */
import { B3 } from '../../../cpu/abi.js';
import type { Bundle } from '../../../cpu/bundle.js';
import { TARGET } from '../../../cpu/pipeline.js';
import type { Instruction } from '../../../cpu/decode.js';
import { emptyList } from '../../../util/list.js';
import type { Code } from '../backend/wasm.js';
import type { SharedMemory } from '../ir/shared-memory.js';
import type { InFlight, Result } from './in-flight.js';
import type { InstrumentWriter } from './instrument-writer.js';
import type { Recipe, ResultRecipe } from './recipes.js';
import type { WordCache } from './word-cache.js';
import type { Operands, Writer } from './word-compiler.js';

export interface Issued extends Operands {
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

export class IssueWriter {
  private now = 0;

  constructor(
    private readonly code: Code,
    private readonly shared: SharedMemory,
    private readonly words: WordCache,
    private readonly inFlight: InFlight,
    private readonly instruments: InstrumentWriter,
    /** Takes a condition from the stack, and hands the cycle to the interpreter if it holds. */
    private readonly leaveIf: () => void,
  ) {}

  /** All that may leave comes first, and of that a store to a register last. Registers are written last, from the stack, so that every instruction reads the old ones. */
  write(issued: Issued[], bundle: Bundle | undefined, now: number, idle: number): void {
    this.now = now;
    const { code, inFlight, shared } = this;
    const outgoing = emptyList<Outgoing>();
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
    inFlight.check(this.now, this.leaveIf);
    for (let i = 0; i < issued.length; i++) {
      const { portStore } = issued[i].recipe;
      portStore?.(code, issued[i]);
      if (portStore) this.leaveIf();
    }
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
      isReturn:
        valueRegister === undefined ? instruction.privileged : parameters[valueRegister] === B3,
    };
    inFlight.results.push(outgoing.result);
  }

  private store(address: number, write: Writer, from: Issued): void {
    write(this.code.i32(0), from);
    this.words.store(address);
  }
}
