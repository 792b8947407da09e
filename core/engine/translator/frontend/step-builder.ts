/** Turns one cycle, the issue of a bundle and the landing of results, into a `Step`. */
import { B3 } from '../../../cpu/abi.js';
import type { Bundle } from '../../../cpu/bundle.js';
import { counterOf, isConditional } from '../../../cpu/condition.js';
import { CONTROL } from '../../../cpu/control-table.js';
import type { Instruction } from '../../../cpu/decode.js';
import type { Predicate } from '../../../cpu/encoding/format.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { word, type Word } from '../../../cpu/semantics/word.js';
import type { KnownPredicate } from '../ir/block.js';
import type { Instruments } from '../ir/instruments.js';
import { constantOf } from '../ir/simplify.js';
import type { Pending, State } from '../ir/state.js';
import { Step, type Action } from '../ir/step.js';
import { FLAG, Temporaries, TRAIL_POSITION, variable, type Place } from '../ir/variables.js';
import type { BranchPredictor } from './branch-prediction.js';
import { needsInterpreter, writesOf } from './landing.js';
import { predicateHolds } from './predicate-propagation.js';
import { specialise } from './specialise.js';

/** A result in flight with its temporaries. It has a `predicate` only if it issues in this cycle. */
export type InFlightResult = Pending & Place & { predicate: Predicate | undefined };

export const valueOf = ({ constant, value }: InFlightResult): Word =>
  value === undefined ? word(constant ?? 0) : variable(value);
export const flagOf = ({ flag }: InFlightResult): Word =>
  flag === undefined ? word(1) : variable(flag);

function exclusive({ predicate: a }: InFlightResult, { predicate: b }: InFlightResult): boolean {
  return a !== undefined && a.register === b?.register && a.negated !== b.negated;
}

export interface InstructionProfile {
  instruments: Instruments;
  predictor: BranchPredictor;
  /** Whether an instruction that can saturate has to be translated as one that does. */
  maySaturate(address: number): boolean;
  /** Whether a load or store has to be translated as one that reaches a peripheral. */
  usesPort(address: number): boolean;
}

export class StepBuilder {
  readonly step = new Step();
  /** The return address, if a call has set one up. */
  link: number | undefined = undefined;
  private readonly temporaries: Temporaries;
  private lastFlag: [guard: Word, temporary: number] | undefined = undefined;

  constructor(
    /** The results in flight, to which `issue` adds. */
    private readonly inFlight: InFlightResult[],
    private readonly profile: InstructionProfile,
  ) {
    this.temporaries = new Temporaries(inFlight);
  }

  /** Adds a bundle's instructions. False if it has to be left to the interpreter. */
  issue(
    { inIssueOrder, next }: Bundle,
    { amr, loop }: State,
    knownPredicate: KnownPredicate | undefined,
  ): boolean {
    const { step } = this;
    for (const instruction of inIssueOrder) {
      const { template, address } = instruction;
      const verdict = predicateHolds(instruction, knownPredicate);
      this.count(instruction, verdict);
      if (verdict === false || template.effects.length === 0) continue;
      const maySaturate = template.saturates && this.profile.maySaturate(address);
      const specialised = specialise(instruction, {
        next,
        amr,
        holds: verdict === true,
        maySaturate,
      });
      if (!specialised || (loop && specialised.reads.includes(TARGET.control + CONTROL.TSR)))
        return false;
      if (this.profile.instruments.caches && specialised.accesses.length > 1) return false;
      for (const register of specialised.reads) step.read(register);
      for (const access of specialised.accesses) {
        const port =
          access.kind === 'load' &&
          access.aligned &&
          access.size <= 4 &&
          this.profile.usesPort(address);
        step.add({ kind: 'access', access: { ...access, port, source: address } });
        step.readsPort ||= port;
      }
      for (const action of specialised.actions) this.act(instruction, action);
    }
    return true;
  }

  private count(instruction: Instruction, verdict: boolean | undefined): void {
    const { step } = this;
    if (!this.profile.instruments.counters?.counts?.wants(instruction)) return;
    step.counted.push(instruction);
    if (verdict === false || !isConditional(instruction)) return;
    step.conditional.push(instruction);
    for (const register of [instruction.predicate?.register, counterOf(instruction)])
      if (register !== undefined) step.read(register);
  }

  private hold(target: number, value: Word): number {
    const to = this.temporaries.take(target);
    this.step.add({ kind: 'set', to, value });
    return to;
  }

  private flagFor(guard: Word): number {
    if (this.lastFlag?.[0] !== guard) this.lastFlag = [guard, this.hold(FLAG, guard)];
    return this.lastFlag[1];
  }

  private act({ address, predicate, row }: Instruction, action: Action): void {
    const { guard, value } = action;
    if (action.kind === 'store') return void this.step.stores.push(action);
    if (action.kind === 'saturation')
      return this.step.add({ kind: 'saturation', value: guard ? guard.select(value, 0) : value });
    const { target, delay } = action;
    const known = constantOf(value);
    const constant = target >= TARGET.branch ? known : undefined;
    this.inFlight.push({
      target,
      wait: delay + 1,
      source: address,
      maybe: guard !== undefined,
      constant,
      value: constant === undefined ? this.hold(target, value) : undefined,
      flag: guard && this.flagFor(guard),
      predicate,
    });
    if (target === TARGET.branch && value.operation === 'register' && value.index === B3)
      this.profile.predictor.returns.add(address | 0);
    if (target < TARGET.control && (row.mnemonic === 'CALLP' || row.mnemonic === 'ADDKPC'))
      this.link = known;
  }

  /** Makes the loop buffer's register writes, and lands the results that are due, except for a branch. */
  land(writes: [number, Word][]): void {
    const { step } = this;
    const due = this.inFlight.filter(({ target, wait }) => target !== TARGET.branch && wait === 1);
    due.forEach((result, i) => {
      const condition = needsInterpreter(result, valueOf(result));
      if (condition) step.add({ kind: 'leave', value: flagOf(result).select(condition, 0) });
      for (let j = 0; j < i && result.target < TARGET.branch; j++) {
        const other = due[j];
        if (other.target === result.target && !exclusive(other, result))
          step.add({ kind: 'leave', value: flagOf(other).select(flagOf(result), 0) });
      }
    });
    for (const [target, value] of writes) step.land(target, value);
    for (const result of due) if (result.target !== TARGET.saturation) this.landResult(result);
    for (const result of due) if (result.target === TARGET.saturation) this.landResult(result);
  }

  private landResult(result: InFlightResult): void {
    const flag = result.flag === undefined ? undefined : variable(result.flag);
    for (const [to, value] of writesOf(result, valueOf(result))) {
      // Saturation is rare, so a branch costs less than writing the old values back.
      if (!flag || result.target === TARGET.saturation) this.step.land(to, value, flag);
      else this.step.land(to, flag.select(value, variable(to)));
    }
  }

  branch(from: number, to: Word, fallThrough: number): void {
    const { step } = this;
    const { calls } = this.profile.instruments;
    const target = constantOf(to);
    const isReported =
      !!calls && (target === undefined || !calls.isLocalJump(from, target, fallThrough));
    step.branch = { from, to, fallThrough: isReported ? fallThrough : undefined };
    step.read(TRAIL_POSITION);
    step.writes.add(TRAIL_POSITION);
  }
}
