/** A recipe is all that the baseline compiler needs to write the instructions of one template. */
import type { Template } from '../../../cpu/decode.js';
import { PARAMETER } from '../../../cpu/encoding/operand.js';
import { TARGET } from '../../../cpu/pipeline.js';
import { Word } from '../../../cpu/semantics/word.js';
import { checkRange, failureOf, plainPageOf } from '../backend/address-checks.js';
import { writeCachedAccess } from '../backend/cached-access.js';
import { callRuntime, pushCounter } from '../backend/calling-convention.js';
import { storeCyclesLeft } from '../backend/time.js';
import { I32, loadOf, OP, storeOf } from '../backend/wasm.js';
import { canLand } from '../frontend/landing.js';
import { specialiseTemplate } from '../frontend/specialise.js';
import { IN_PAGE } from '../../../bus/arena.js';
import { TableLoad, type MemoryWindow, type SharedMemory } from '../ir/shared-memory.js';
import { amountOf, constantOf } from '../ir/simplify.js';
import { sizeOf, withoutAlignment, type Access, type Action } from '../ir/step.js';
import { variable } from '../ir/variables.js';
import {
  evaluatorFor,
  inTurn,
  WordCompiler,
  type Evaluator,
  type Writer,
} from './word-compiler.js';

export interface ResultRecipe {
  /** For a general register, the parameter that names it. */
  target: number;
  delay: number;
  value: Writer;
  /** Its value, or the register's old one if its guard does not hold. */
  guardedValue: Writer;
  guard: Writer | undefined;
  /** If the guard only tests a register: the parameter that names it, and whether it must be zero. */
  guardRegister: number | undefined;
  negated: boolean;
  /** For a branch: its target, if that is known, or the parameter that names its register. */
  constant: Evaluator | undefined;
  valueRegister: number | undefined;
}

export interface Recipe {
  /** Each pushes a word that is not zero if the cycle has to be left to the interpreter. */
  checks: Writer[];
  results: ResultRecipe[];
  store: Writer | undefined;
  /** For a store that may reach a register: makes it, or pushes a word that is not zero if the interpreter has to. */
  portStore: Writer | undefined;
}

/** What a recipe assumes of its instruction. */
export const [MAY_SATURATE, USES_PORT] = [1, 2];

/** Stands for an access's address, once that is in its local. */
const HELD = new Word('register', [], -1);

const generalRegisterOf = ({ operation, index }: Word): number | undefined =>
  operation === 'register' && index < TARGET.control ? index : undefined;

/** Where an access lies in the arena. With caches, `cached` makes the writer of each piece instead. */
interface Place {
  pointer: Writer;
  offset: number;
  cached?: (offset: number, size: number, value?: Writer) => Writer;
}

export class Recipes {
  readonly compiler: WordCompiler;
  private readonly known: (Recipe | null | undefined)[] = [];
  /** For the access of the recipe in hand. */
  private place: Place = { pointer: () => {}, offset: 0 };

  constructor(
    private readonly shared: SharedMemory,
    private readonly window: MemoryWindow | undefined,
    private readonly amr: number,
  ) {
    this.compiler = new WordCompiler(shared, (value) => this.special(value));
  }

  /** Gives null for an instruction that the baseline compiler leaves to others. */
  for(template: Template, assumed: number): Recipe | null {
    const key = 4 * template.id + assumed;
    const known = this.known[key];
    return known === undefined ? (this.known[key] = this.make(template, assumed)) : known;
  }

  private make(template: Template, assumed: number): Recipe | null {
    const { compiler } = this;
    const specialised = specialiseTemplate(template, this.amr, (assumed & MAY_SATURATE) !== 0);
    if (!specialised || specialised.accesses.length > 1) return null;
    const access = specialised.accesses.at(0);
    const port = assumed & USES_PORT && access?.aligned && access.size <= 4 ? access : undefined;
    const checks: Writer[] = [];
    if (port?.kind === 'load') checks.push(this.portCheck(port));
    else if (access && !port) checks.push(this.check(access));
    const recipe: Recipe = { checks, results: [], store: undefined, portStore: undefined };
    const stores: Writer[] = [];
    for (const action of specialised.actions) {
      const { guard, value } = action;
      if (action.kind === 'store' && port) recipe.portStore = this.portStore(port, value);
      else if (action.kind === 'store') stores.push(this.store(action));
      else if (action.kind === 'saturation')
        checks.push(compiler.compile(guard ? guard.select(value, 0) : value));
      else if (!canLand({ target: action.target, constant: constantOf(value) })) return null;
      else recipe.results.push(this.result(action));
    }
    if (stores.length > 0) recipe.store = inTurn(stores);
    return recipe;
  }

  private special(value: Word): Writer | undefined {
    if (value === HELD) return (code, { address }) => code.get(address);
    if (!value.operation.startsWith('load') || value instanceof TableLoad) return undefined;
    const { pointer, offset, cached } = this.place;
    if (cached) return cached(value.index, sizeOf(value.operation));
    const opcode = loadOf(sizeOf(value.operation));
    return (code, operands) => {
      pointer(code, operands);
      code.memory(opcode, offset + value.index);
    };
  }

  private check({ kind, address, size, aligned, guard }: Access): Writer {
    const { compiler } = this;
    const [unaligned, alignment] = withoutAlignment(address);
    const first = alignment === -1 ? HELD : HELD.and(alignment);
    const range = { kind, first, extent: aligned ? 0 : size - 1, size };
    const { conditions, pointer, offset } = checkRange(this.shared, this.window, range);
    const fails = conditions.map(failureOf).reduce((a, b) => a.or(b));
    const hold = compiler.compile(unaligned);
    const test = compiler.compile(guard ? guard.select(fails, 0) : fails);
    this.place = { pointer: compiler.compile(pointer), offset };
    if (this.shared.instruments.caches) this.place.cached = this.cached(kind, first, guard);
    return (code, operands) => {
      hold(code, operands);
      code.set(operands.address);
      test(code, operands);
    };
  }

  private cached(kind: Access['kind'], first: Word, guard: Word | undefined): Place['cached'] {
    const [address, holds] = [this.compiler.compile(first), guard && this.compiler.compile(guard)];
    return (offset, size, value) => (code, operands) => {
      const { words, counterChange, parameters } = operands;
      const piece = { kind, size, offset, source: parameters[PARAMETER.address], counterChange };
      holds?.(code, operands);
      if (holds) code.open(OP.if, value ? undefined : I32);
      words.depth += Number(!!holds);
      writeCachedAccess(
        code,
        piece,
        () => address(code, operands),
        value && (() => value(code, operands)),
      );
      words.depth -= Number(!!holds);
      if (holds && !value) code.op(OP.else).i32(0);
      if (holds) code.end();
    };
  }

  /** Where there is no page of RAM, the runtime is asked for one. The local ends up with the place in the arena. */
  private portCheck(access: Access): Writer {
    const { compiler, shared } = this;
    const { address, guard } = access;
    const inRam = plainPageOf(shared, access, HELD);
    const hold = compiler.compile(address);
    const page = compiler.compile(guard?.select(inRam, shared.scratchPage) ?? inRam);
    this.place = { pointer: compiler.compile(HELD), offset: 0 };
    return (code, operands) => {
      const local = operands.address;
      hold(code, operands);
      code.set(local);
      page(code, operands);
      code.open(OP.if, I32);
      page(code, operands);
      storeCyclesLeft(code.op(OP.else), shared, operands.counterChange);
      callRuntime(code.get(local), 'readPort').end();
      code
        .get(local)
        .i32(IN_PAGE)
        .op(OP.and)
        .op(OP.add)
        .tee(local)
        .i32(IN_PAGE + 1)
        .op(OP.ltu);
    };
  }

  /** The same instruction may also store to RAM. */
  private portStore(access: Access, value: Word): Writer {
    const { compiler, shared } = this;
    const { address, guard, size } = access;
    const inRam = plainPageOf(shared, access, HELD);
    const page = guard?.select(inRam, shared.scratchPage) ?? inRam;
    const [hold, hasPage, pointer, data] = [address, page, page.add(HELD.and(IN_PAGE)), value].map(
      (each) => compiler.compile(each),
    );
    return (code, operands) => {
      const { words, counterChange, parameters } = operands;
      hold(code, operands);
      hasPage(code.set(operands.address), operands);
      words.depth++;
      pointer(code.open(OP.if, I32), operands);
      data(code, operands);
      code.memory(storeOf(size)).i32(0).op(OP.else);
      pushCounter(code, counterChange).get(operands.address).i32(parameters[PARAMETER.address]);
      data(code, operands);
      callRuntime(code.i32(size), 'writePort').op(OP.eqz).end();
      words.depth--;
    };
  }

  private store({ guard, value, offset, size }: Action & { kind: 'store' }): Writer {
    const { compiler, place, shared } = this;
    if (place.cached) return place.cached(offset, size, compiler.compile(value));
    const [holds, data, opcode] = [
      guard && compiler.compile(guard),
      compiler.compile(value),
      storeOf(size),
    ];
    return (code, operands) => {
      place.pointer(code, operands);
      // A store whose predicate is false goes to a scratch page.
      if (holds) holds(code.i32(shared.scratchPage - place.offset), operands);
      if (holds) code.op(OP.select);
      data(code, operands);
      code.memory(opcode, place.offset + offset);
    };
  }

  private result({ target, delay, value, guard }: Action & { kind: 'result' }): ResultRecipe {
    const { compiler } = this;
    const negated = guard !== undefined && amountOf(guard, 'eq') === 0;
    const guardRegister = guard && generalRegisterOf(negated ? guard.inputs[0] : guard);
    const write = compiler.compile(value);
    return {
      target,
      delay,
      value: write,
      guardedValue: guard ? compiler.compile(guard.select(value, variable(target))) : write,
      guard: guard && compiler.compile(guard),
      guardRegister,
      negated: negated && guardRegister !== undefined,
      constant: target >= TARGET.branch ? evaluatorFor(value) : undefined,
      valueRegister: target === TARGET.branch ? generalRegisterOf(value) : undefined,
    };
  }
}
