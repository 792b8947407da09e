/** Looks up the names of an expression, as C would from one place in the program. */
import type { Names } from '../../debug-info/c/parser.js';
import type { CType } from '../../debug-info/c/types.js';
import { AT } from '../../debug-info/dwarf/constants.js';
import { OP } from '../../debug-info/dwarf/location.js';
import { attributeOf } from '../../debug-info/dwarf/units.js';
import type { Declaration } from '../../debug-info/source/declarations.js';
import { filesNamed } from '../../debug-info/source/places.js';
import type { Scope } from '../../debug-info/source/scopes.js';
import { fileOf, type SourceProgram } from '../../debug-info/source/source-program.js';
import { UserError } from '../../util/errors.js';
import type { Target } from '../target.js';

export type Meaning =
  | { declaration: Declaration }
  /** A name that only the symbol table has. */
  | { symbol: string; address: number }
  | { register: string };

const REGISTER_ALIASES = new Map([
  ['SP', 'B15'],
  ['FP', 'A15'],
  ['DP', 'B14'],
]);

export class ScopeNames implements Names<Meaning> {
  /** `scopes` go from a function's inwards, and are empty outside any. */
  constructor(
    private readonly target: Target,
    private readonly program: SourceProgram | undefined,
    private readonly scopes: Scope[],
  ) {}

  get longBits(): number {
    return this.program?.longBits() ?? 32;
  }

  private declared(name: string): Declaration | undefined {
    const { program, scopes } = this;
    for (const scope of scopes.toReversed()) {
      const local = scope.declarations().find((each) => each.name === name);
      if (local) return local;
    }
    const candidates = program?.globals().get(name) ?? [];
    if (!program || candidates.length < 2) return candidates.at(0);
    const file = scopes.length > 0 && fileOf(scopes[0].unit);
    const isExternal = ({ entry }: Declaration): unknown =>
      program.info.inherited(entry, (each) => attributeOf(each, AT.external));
    return (
      candidates.find(({ unit }) => fileOf(unit) === file) ??
      candidates.find(isExternal) ??
      candidates[0]
    );
  }

  /** `'file.c'::name`, or `function::name` for a static variable. */
  private declaredIn(scope: string, name: string): Declaration | undefined {
    const { program } = this;
    const func = program?.info.functions().find((each) => each.name === scope);
    const statics = (func && program?.scopeOf(func)?.declarations()) ?? [];
    const isHere = func && this.scopes.at(0)?.entry === func.entry;
    const isFixed = ({ entry }: Declaration): boolean => {
      const location = attributeOf(entry, AT.location)?.value;
      return location instanceof Uint8Array && location[0] === OP.addr;
    };
    return (
      statics.find((each) => each.name === name && (isHere || isFixed(each))) ??
      program
        ?.globals()
        .get(name)
        ?.find(({ unit }) => filesNamed([fileOf(unit)], scope).length > 0)
    );
  }

  value(name: string, scope?: string): Meaning | undefined {
    const declaration = scope === undefined ? this.declared(name) : this.declaredIn(scope, name);
    if (declaration) return declaration.kind === 'type' ? undefined : { declaration };
    if (scope !== undefined) return undefined;
    const address = (this.program?.info.source.symbols ?? this.target.symbols).address(name);
    if (address !== undefined) return { symbol: name, address };
    // As in Code Composer Studio, a register needs no dollar sign.
    return name === name.toUpperCase() ? this.register(name) : undefined;
  }

  register(name: string): Meaning | undefined {
    try {
      return {
        register: this.target.register(REGISTER_ALIASES.get(name.toUpperCase()) ?? name).name,
      };
    } catch (error) {
      if (error instanceof UserError) return undefined;
      throw error;
    }
  }

  type(name: string): CType | undefined {
    const declaration = this.declared(name);
    return declaration?.kind === 'type' ? this.program?.types.read(declaration.entry) : undefined;
  }
}
