/** A bundle: the instructions that issue in one cycle, from an execute packet, the loop buffer or both. */
import { CONTROL, CONTROL_REGISTERS } from './control-table.js';
import { operandParameter, type Instruction } from './decode.js';
import { MODE } from './encoding/addressing.js';

const isStore = ({ row }: Instruction): boolean => row.access?.kind === 'store';

let serials = 0;

/** The bundles that the loop buffer has made of one. */
interface Derived {
  joined: WeakMap<Bundle, Bundle>;
  /** The last entry of `joined` that was asked for. A loop asks for the same again and again. */
  partner: Bundle | undefined;
  withPartner: Bundle;
  masked: Map<number, Bundle | undefined>;
}

/** A large program has a hundred thousand of these, so what few need is kept apart or worked out. */
export class Bundle {
  readonly size: number = 0;
  /**
   * Sets for the stall rule, with a bit for each of A0-A31, of B0-B31, and for AMR. Reading one
   * of these stalls a cycle if the cycle before wrote it with no delay.
   */
  readsA = 0;
  readsB = 0;
  readsAmr = 0;
  writesA = 0;
  writesB = 0;
  writesAmr = 0;
  /** Not zero if it reads any register that can cause a stall. */
  readonly mayStall: number = 0;
  /** A bit for each functional unit that it uses twice. */
  unitsTwice = 0;
  branches = false;
  /** An instruction that the loop buffer cannot hold. */
  unbuffered: Instruction | undefined = undefined;
  /**
   * Room for whoever executes it: its compiled forms, how often it has run, the watcher's epoch in
   * which it was found to hold no breakpoint, and anything else. The CPU reads none of these. They
   * are fields of its own since one more object on the way costs the interpreter 8%.
   */
  code: unknown = undefined;
  directCode: unknown = undefined;
  runs = 0;
  unwatchedIn = -1;
  attachment: unknown = undefined;
  readonly serial = serials++;

  private readonly signedNext: number = 0;
  private derived: Derived | undefined = undefined;

  constructor(
    readonly instructions: readonly Instruction[],
    next = 0,
  ) {
    this.signedNext = next | 0;
    this.size = instructions.length;
    // Plain loops, because most bundles are made before the host has optimised anything.
    for (let i = 0, units = 0; i < instructions.length; units |= instructions[i++].unit) {
      this.unitsTwice |= units & instructions[i].unit;
      this.add(instructions[i]);
    }
    this.mayStall = this.readsA | this.readsB | this.readsAmr;
  }

  /** The address of the next execute packet, which CALLP links to. */
  get next(): number {
    return this.signedNext >>> 0;
  }

  /** How many of its instructions have effects. */
  get work(): number {
    return this.instructions.filter(({ template }) => template.effects.length > 0).length;
  }

  /** Stores come last, so that a load sees memory as it was before the cycle. */
  get inIssueOrder(): readonly Instruction[] {
    const { instructions } = this;
    const firstStore = instructions.length === 1 ? -1 : instructions.findIndex(isStore);
    if (firstStore < 0 || firstStore === instructions.length - 1) return instructions;
    return [...instructions.filter((each) => !isStore(each)), ...instructions.filter(isStore)];
  }

  /** Predicates are ignored, which keeps stalls a property of the code alone. */
  private add(instruction: Instruction): void {
    const { template, operands, crossed } = instruction;
    const { immediateWrites } = template;
    this.branches ||= template.branches;
    if (instruction.row.unbuffered) this.unbuffered ??= instruction;

    for (let i = 0; i < immediateWrites.length; i++) {
      const register = operandParameter(instruction, immediateWrites[i]);
      if (register < 32) this.writesA |= 1 << register;
      else this.writesB |= 1 << register;
    }
    if (crossed !== undefined && crossed < 32) this.readsA |= 1 << crossed;
    else if (crossed !== undefined) this.readsB |= 1 << crossed;
    for (let i = 0; i < operands.length; i++) {
      const { kind, value, shape } = operands[i];
      if (kind !== 'control') this.readsAmr |= shape & MODE.circular ? 1 : 0;
      else if (i > 0 && CONTROL_REGISTERS[value].number === CONTROL.AMR) this.writesAmr = 1;
    }
  }

  /** The instructions that pass a test, or nothing if none does. */
  filter(keep: (instruction: Instruction) => boolean): Bundle | undefined {
    const kept = this.instructions.filter(keep);
    if (kept.length === 0) return undefined;
    return kept.length === this.instructions.length ? this : new Bundle(kept, this.next);
  }

  /** This bundle without the instructions on the units that an SPMASK names. */
  without(mask: number): Bundle | undefined {
    const { masked } = this.derive();
    if (!masked.has(mask))
      masked.set(
        mask,
        this.filter(({ unit }) => !(unit & mask)),
      );
    return masked.get(mask);
  }

  /** Both bundles as one. */
  with(other: Bundle): Bundle {
    const { derived } = this;
    return other === derived?.partner ? derived.withPartner : this.join(other);
  }

  private join(other: Bundle): Bundle {
    const derived = this.derive();
    let both = derived.joined.get(other);
    if (!both) {
      both = new Bundle([...this.instructions, ...other.instructions], this.next);
      derived.joined.set(other, both);
    }
    derived.partner = other;
    return (derived.withPartner = both);
  }

  private derive(): Derived {
    return (this.derived ??= {
      joined: new WeakMap(),
      partner: undefined,
      withPartner: this,
      masked: new Map(),
    });
  }
}
