/** The results in flight in baseline code, which keeps them in memory, and the code that lands them. */
import type { Predicate } from '../../../cpu/encoding/format.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { word, type Word } from '../../../cpu/semantics/word.js';
import { emptyList } from '../../../util/list.js';
import { OP, type Code } from '../backend/wasm.js';
import { needsInterpreter, writesOf } from '../frontend/landing.js';
import { TableLoad, type SharedMemory } from '../ir/shared-memory.js';
import type { Pending } from '../ir/state.js';
import type { WordCache } from './word-cache.js';
import type { Operands, WordCompiler } from './word-compiler.js';

export interface Result {
  /** Where in the arena its value and its flag are. An address of 0 stands for none. */
  valueAt: number;
  flagAt: number;
  /** It is on its way if the word at `flagAt` is zero. */
  negated: boolean;
  target: number;
  /** The cycle of its block at whose end it lands. */
  due: number;
  source: number;
  constant: number | undefined;
  /** Its instruction's predicate, and the cycle in which that was read. */
  predicate: Predicate | undefined;
  issued: number;
  /** It is a branch through B3 or IRP. */
  isReturn: boolean;
}

const exclusive = (a: Result, b: Result): boolean =>
  a.issued === b.issued &&
  a.predicate !== undefined &&
  a.predicate.register === b.predicate?.register &&
  a.predicate.negated !== b.predicate.negated;

const isOrdinary = ({ target }: Result): boolean =>
  target !== TARGET.branch && target !== TARGET.saturation;

/** Spreading would give the copy another hidden class, and slow all that handles results. */
function withFlagAt(result: Result, flagAt: number): Result {
  const { valueAt, negated, target, due, source, constant, predicate, issued, isReturn } = result;
  return { valueAt, flagAt, negated, target, due, source, constant, predicate, issued, isReturn };
}

const valueOf = ({ constant, valueAt }: Result): Word =>
  constant === undefined ? new TableLoad('load32', [word(0)], valueAt) : word(constant);

export class InFlight {
  /** In the order of their issue. */
  readonly results = emptyList<Result>();
  /** The places in `spill` that have been used since it was last empty. */
  placesUsed = 0;
  private readonly noOperands: Operands;
  private readonly spill: number;

  constructor(
    private readonly code: Code,
    private readonly shared: SharedMemory,
    private readonly compiler: WordCompiler,
    private readonly words: WordCache,
  ) {
    this.spill = shared.spill.byteOffset | 0;
    this.noOperands = { parameters: [], words, address: 0, counterChange: 0 };
  }

  /** Takes over the results of a state, in cycle 0. */
  enter(pending: Pending[]): void {
    this.placesUsed = 0;
    this.results.length = 0;
    for (let i = 0; i < pending.length; i++) {
      const { target, wait, source, maybe, constant } = pending[i];
      const place = this.takePlace();
      this.results.push({
        valueAt: constant === undefined ? place : 0,
        flagAt: maybe ? place + 4 : 0,
        negated: false,
        target,
        due: wait - 1,
        source,
        constant,
        predicate: undefined,
        issued: -1,
        isReturn: false,
      });
    }
  }

  /** Gives the address of a free word for a value. The word after it is for the flag. */
  takePlace(): number {
    return this.spill + 8 * this.placesUsed++;
  }

  /** The results in the order in which they will land. If a branch is `taken`, that settles those with its flag. */
  inOrder(taken?: Result): Result[] {
    const { results } = this;
    const ordered = emptyList<Result>();
    for (let i = 0; i < results.length; i++) {
      let result = results[i];
      if (taken && result.flagAt !== 0 && result.flagAt === taken.flagAt) {
        if (result.negated !== taken.negated) continue;
        result = withFlagAt(result, 0);
      }
      let at = ordered.push(result) - 1;
      for (; at > 0 && ordered[at - 1].due > result.due; at--) ordered[at] = ordered[at - 1];
      ordered[at] = result;
    }
    return ordered;
  }

  /** Settles the results with the flag of a branch that was not taken. */
  pass({ flagAt, negated }: Result): void {
    const { results } = this;
    let kept = 0;
    for (let i = 0; i < results.length; i++) {
      const result = results[i];
      if (result.flagAt === flagAt && result.negated === negated) continue;
      if (result.flagAt === flagAt) result.flagAt = 0;
      results[kept++] = result;
    }
    while (results.length > kept) results.pop();
  }

  landsIn(cycle: number): boolean {
    const { results } = this;
    for (let i = 0; i < results.length; i++) if (results[i].due === cycle) return true;
    return false;
  }

  /** Call before a register is written. Results that still refer to it get a copy. */
  beforeWrite(register: number): void {
    const { code, results } = this;
    const address = this.shared.addressOf(register);
    for (let i = 0; i < results.length; i++) {
      const result = results[i];
      if (result.valueAt !== address && result.flagAt !== address) continue;
      const place = this.takePlace();
      code.i32(0);
      this.words.load(address);
      this.words.store(place);
      if (result.valueAt === address) result.valueAt = place;
      if (result.flagAt === address) result.flagAt = place;
    }
  }

  pushValue({ constant, valueAt }: Result): Code {
    return constant === undefined ? this.words.load(valueAt) : this.code.i32(constant);
  }

  /** Pushes a word that is not zero if the result is really on its way. */
  pushFlag({ flagAt, negated }: Result): Code {
    if (flagAt === 0) return this.code.i32(1);
    const code = this.words.load(flagAt);
    return negated ? code.op(OP.eqz) : code;
  }

  /** Calls `leaveIf` with each condition on the stack under which the interpreter has to land a cycle's results. */
  check(cycle: number, leaveIf: () => void): void {
    const { code, results } = this;
    for (let i = 0; i < results.length; i++) {
      const result = results[i];
      if (result.due !== cycle) continue;
      const condition =
        result.target >= TARGET.control && needsInterpreter(result, valueOf(result));
      if (condition) {
        this.compiler.compile(condition)(code, this.noOperands);
        this.ifOnItsWay(result, leaveIf);
      }
      for (let j = 0; j < i && result.target <= TARGET.branch; j++) {
        const other = results[j];
        if (other.due !== cycle || other.target !== result.target || exclusive(other, result))
          continue;
        this.pushFlag(other);
        this.ifOnItsWay(result, leaveIf);
      }
    }
  }

  private ifOnItsWay(result: Result, leaveIf: () => void): void {
    this.code.i32(0);
    this.pushFlag(result).op(OP.select);
    leaveIf();
  }

  /** Lands the results of a cycle, and gives its branches, which are for the caller to take. */
  land(cycle: number): Result[] {
    const { results } = this;
    for (let i = 0; i < results.length; i++)
      if (results[i].due === cycle && isOrdinary(results[i])) this.landOne(results[i]);
    // Saturation wins over an MVC that clears the flag in the same cycle.
    for (let i = 0; i < results.length; i++)
      if (results[i].due === cycle && results[i].target === TARGET.saturation)
        this.landOne(results[i]);
    const branches = emptyList<Result>();
    let kept = 0;
    for (let i = 0; i < results.length; i++) {
      if (results[i].due !== cycle) results[kept++] = results[i];
      else if (results[i].target === TARGET.branch) branches.push(results[i]);
    }
    while (results.length > kept) results.pop();
    if (kept === 0) this.placesUsed = 0;
    return branches;
  }

  private landOne(result: Result): void {
    const { code, shared } = this;
    const { target } = result;
    if (target < TARGET.control) this.beforeWrite(target);
    const maybe = result.flagAt !== 0;
    if (target < TARGET.control) {
      code.i32(0);
      this.pushValue(result);
      if (maybe) this.words.load(shared.addressOf(target));
      if (maybe) this.pushFlag(result).op(OP.select);
      return this.words.store(shared.addressOf(target));
    }
    if (maybe) this.pushFlag(result).open(OP.if);
    for (const [to, value] of writesOf(result, valueOf(result))) {
      this.compiler.compile(value)(code.i32(0), this.noOperands);
      code.memory(OP.store32, shared.addressOf(to));
    }
    if (maybe) code.end();
  }

  /** Moves results to where a block expects them. They go by way of the stack, since one may take another's place. */
  moveToEntry(results: Result[]): void {
    if (results.length === 0) return;
    const { code } = this;
    const destinations: number[] = [];
    results.forEach((result, i) => {
      const place = this.spill + 8 * i;
      if (result.valueAt !== 0 && result.valueAt !== place) {
        code.i32(0);
        this.pushValue(result);
        destinations.push(place);
      }
      if (result.flagAt !== 0 && (result.flagAt !== place + 4 || result.negated)) {
        code.i32(0);
        this.pushFlag(result);
        destinations.push(place + 4);
      }
    });
    for (const address of destinations.reverse()) code.memory(OP.store32, address);
  }
}
