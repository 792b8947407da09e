/** Fills an instruction's template with its own operands, and folds what is then constant. */
import { CONTROL, TSR } from '../../../cpu/control-table.js';
import { parametersOf, type Instruction, type Template } from '../../../cpu/decode.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { BRANCH_DELAY, SYSTEM_OPERATIONS, type Effect } from '../../../cpu/semantics/effects.js';
import { Word, word } from '../../../cpu/semantics/word.js';
import { constantOf, simplify } from '../ir/simplify.js';
import { sizeOf, type Access, type Action } from '../ir/step.js';
import { controlRegister, TIME_HIGH, TIME_LOW, variable } from '../ir/variables.js';

/** What one instruction does. In its words, a load's `index` is a byte offset from the access's address. */
export interface Specialised {
  accesses: Access[];
  actions: Action[];
  /** The registers that it reads. */
  reads: number[];
}

export interface Setting {
  /** The address of the next execute packet. */
  next: number;
  amr: number;
  /** The instruction's predicate is known to hold. */
  holds: boolean;
  maySaturate: boolean;
}

const alternatives = (condition: Word): Word[] =>
  condition.operation === 'or' ? condition.inputs.flatMap(alternatives) : [condition];

class Specialiser implements Specialised {
  readonly accesses: Access[] = [];
  readonly actions: Action[] = [];
  readonly reads: number[] = [];
  possible = true;
  private readonly done = new Map<Word, Word>();
  private guard: Word | undefined = undefined;

  constructor(
    /** Without these, constants stay parameters, and a register is named by its parameter's number. */
    private readonly parameters: number[] | undefined,
    private readonly setting: Setting,
  ) {}

  private registerIn(parameter: number): number {
    return this.parameters?.[parameter] ?? parameter;
  }

  private readControl(number: number): Word {
    if (number === CONTROL.AMR) return word(this.setting.amr);
    // ISTP's low bits name the most urgent interrupt, which translated code does not track.
    this.possible &&= number !== CONTROL.ISTP;
    this.reads.push(TARGET.control + number);
    // In memory, SPLX is brought up to date only on leaving. Within a loop, the interpreter reads it.
    if (number === CONTROL.TSR) return controlRegister(number).and(~TSR.SPLX);
    if (number === CONTROL.TSCL) {
      const [target, value] = [TARGET.control + CONTROL.TSCH, variable(TIME_HIGH)];
      this.actions.push({ kind: 'result', guard: this.guard, target, value, delay: 0 });
      return variable(TIME_LOW);
    }
    if (number !== CONTROL.CSR) return controlRegister(number);
    const [gie, pgie] = [CONTROL.TSR, CONTROL.ITSR].map((each) =>
      controlRegister(each).and(TSR.GIE),
    );
    return controlRegister(number).or(gie).or(pgie.shl(1));
  }

  private fill(original: Word): Word {
    const { operation, index } = original;
    if (operation === 'constant') return original;
    if (operation === 'parameter') return this.parameters ? word(this.parameters[index]) : original;
    let filled = this.done.get(original);
    if (!filled) this.done.set(original, (filled = this.build(original)));
    return filled;
  }

  private build(original: Word): Word {
    const { operation, index, inputs } = original;
    if (operation === 'control') return this.readControl(index);
    if (operation === 'register') {
      this.reads.push(this.registerIn(index));
      return variable(this.registerIn(index));
    }
    if (operation === 'saturated') return this.fill(inputs[this.setting.maySaturate ? 0 : 2]);
    if (!operation.startsWith('load'))
      return simplify(
        original,
        inputs.map((input) => this.fill(input)),
      );
    const [address, offset] = this.addAccess('load', operation, inputs[0]);
    return new Word(operation, [address], offset);
  }

  /** Notes an access, and gives its address and the offset from that. */
  private addAccess(kind: Access['kind'], operation: string, at: Word): [Word, number] {
    const size = sizeOf(operation);
    // The only constant that the table adds to a word's address is that of a second word.
    const offset = size === 4 && at.operation === 'add' ? (constantOf(at.inputs[1]) ?? 0) : 0;
    const address = this.fill(offset ? at.inputs[0] : at);
    const known = this.accesses.find((each) => each.address === address);
    const aligned = !operation.includes('Unaligned');
    if (known) known.size = Math.max(known.size, offset + size);
    else this.accesses.push({ kind, address, size: offset + size, aligned, guard: this.guard });
    return [address, offset];
  }

  private result(target: number, value: Word, delay: number): void {
    this.actions.push({
      kind: 'result',
      guard: this.guard,
      target,
      value: this.fill(value),
      delay,
    });
  }

  add(effect: Effect): void {
    const { guard } = this;
    switch (effect.kind) {
      case 'write':
        return this.result(this.registerIn(effect.registerParameter), effect.value, effect.delay);
      case 'writeControl':
        return this.result(TARGET.control + effect.number, effect.value, effect.delay);
      case 'saturate':
        return this.result(TARGET.saturation, effect.unitBit, effect.delay);
      case 'branch':
        return this.result(TARGET.branch, effect.target, BRANCH_DELAY);
      case 'system':
        // A return to user mode is left to the interpreter.
        if (effect.operation === 'IRP') this.result(TARGET.privilege, word(0), BRANCH_DELAY);
        return this.result(TARGET.system, word(SYSTEM_OPERATIONS.indexOf(effect.operation)), 0);
      case 'store': {
        const [address, offset] = this.addAccess('store', effect.operation, effect.address);
        const [value, size] = [this.fill(effect.value), sizeOf(effect.operation)];
        return void this.actions.push({ kind: 'store', guard, value, address, offset, size });
      }
      case 'when': {
        const condition = this.fill(effect.condition);
        const known = constantOf(condition);
        if (known !== undefined) return this.addAll(known ? effect.then : effect.otherwise);
        if (effect.then[0]?.kind === 'saturate' && !this.setting.maySaturate) {
          for (const value of alternatives(condition))
            this.actions.push({ kind: 'saturation', guard, value });
          return;
        }
        this.addAll(effect.then, condition);
        if (effect.otherwise.length > 0) this.addAll(effect.otherwise, condition.eq(0));
      }
    }
  }

  addAll(effects: Effect[], condition?: Word): void {
    const { guard } = this;
    if (condition) this.guard = guard ? guard.select(condition, 0) : condition;
    for (const effect of effects) this.add(effect);
    this.guard = guard;
  }
}

/** What all instructions of a template do, if translated code can do it. */
export function specialiseTemplate(
  { effects }: Template,
  amr: number,
  maySaturate: boolean,
): Specialised | undefined {
  const specialiser = new Specialiser(undefined, { next: 0, amr, holds: false, maySaturate });
  specialiser.addAll(effects);
  return specialiser.possible ? specialiser : undefined;
}

/** The last result for each instruction, since regions repeat one many times on the same assumptions. */
const last = new WeakMap<Instruction, Setting & { specialised: Specialised | undefined }>();

/** Gives nothing if the instruction reads what translated code cannot know. */
export function specialise(instruction: Instruction, setting: Setting): Specialised | undefined {
  const { next, amr, holds, maySaturate } = setting;
  const { effects, branches } = instruction.template;
  const known = last.get(instruction);
  if (
    known?.amr === amr &&
    known.holds === holds &&
    known.maySaturate === maySaturate &&
    (known.next === next || !branches)
  )
    return known.specialised;
  const specialiser = new Specialiser(parametersOf(instruction, next), setting);
  const [first] = effects;
  specialiser.addAll(holds && first?.kind === 'when' ? first.then : effects);
  const { accesses, actions, reads, possible } = specialiser;
  const specialised = possible ? { accesses, actions, reads } : undefined;
  last.set(instruction, { next, amr, holds, maySaturate, specialised });
  return specialised;
}
