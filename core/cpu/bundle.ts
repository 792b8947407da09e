/** A bundle: the instructions that issue in one cycle, from an execute packet, the loop buffer or both. */
import { CONTROL, CONTROL_REGISTERS } from './control-table.js';
import { operandParameter, type Instruction } from './decode.js';
import { MODE } from './encoding/addressing.js';

const isStore = ({ row }: Instruction): boolean => row.access?.kind === 'store';

let serials = 0;

export class Bundle {
  readonly size: number = 0;
  /** How many of its instructions have effects. */
  work = 0;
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
  /** Bit masks of the functional units that it uses, and of those that it uses twice. */
  units = 0;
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

  private joined: WeakMap<Bundle, Bundle> | undefined = undefined;
  /** The last entry of `joined` that was asked for. A loop asks for the same again and again. */
  private partner: Bundle | undefined = undefined;
  private withPartner: Bundle = this;
  private masked: Map<number, Bundle | undefined> | undefined = undefined;

  constructor(
    readonly instructions: readonly Instruction[],
    /** The address of the next execute packet, which CALLP links to. */
    readonly next = 0,
  ) {
    this.size = instructions.length;
    // Plain loops, because most bundles are made before the host has optimised anything.
    for (let i = 0; i < instructions.length; i++) this.add(instructions[i]);
    this.mayStall = this.readsA | this.readsB | this.readsAmr;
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
    const { template, unit, operands, crossed } = instruction;
    const { immediateWrites } = template;
    if (template.effects.length > 0) this.work++;
    this.unitsTwice |= this.units & unit;
    this.units |= unit;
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
    if (!(this.units & mask)) return this;
    const masked = (this.masked ??= new Map<number, Bundle | undefined>());
    if (!masked.has(mask))
      masked.set(
        mask,
        this.filter(({ unit }) => !(unit & mask)),
      );
    return masked.get(mask);
  }

  /** Both bundles as one. */
  with(other: Bundle): Bundle {
    return other === this.partner ? this.withPartner : this.join(other);
  }

  private join(other: Bundle): Bundle {
    const joined = (this.joined ??= new WeakMap());
    let both = joined.get(other);
    if (!both) {
      both = new Bundle([...this.instructions, ...other.instructions], this.next);
      joined.set(other, both);
    }
    this.partner = other;
    return (this.withPartner = both);
  }
}
