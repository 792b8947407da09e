/**
 * Compiles modules, and keeps their calls pointing at each entry's current code. Every call has a
 * slot in its own module's table, so the host predicts it as if it were direct.
 */
import type { WasmMemory, WasmTable } from '../../../util/webassembly.js';
import { SIGNATURE } from '../backend/calling-convention.js';
import { instantiate, type FunctionSource } from '../backend/module.js';
import type { SharedMemory } from '../ir/shared-memory.js';
import { MAX_FUNCTIONS, type Dispatcher } from './dispatcher.js';

/** V8 slows down beyond a few thousand modules. The bytes bound the memory that their code takes. */
const [MAX_MODULES, MAX_BYTES] = [2048, 12 * 2 ** 20];
/** More than any one module has. */
const FUNCTIONS_IN_RESERVE = 512;

export class Linker {
  /** By the function's slot in the dispatcher's table. Slot 0 stands for no code. */
  private functions: unknown[];
  /** By entry: the slots through which it is called. */
  private callers = new Map<number, [WasmTable, number][]>();
  private modules = 0;
  private bytes = 0;

  constructor(
    private readonly memory: WasmMemory,
    private readonly shared: SharedMemory,
    private readonly dispatcher: Dispatcher,
  ) {
    this.functions = [dispatcher.unlinked];
  }

  get full(): boolean {
    const { modules, bytes, functions } = this;
    return (
      modules >= MAX_MODULES ||
      bytes >= MAX_BYTES ||
      functions.length > MAX_FUNCTIONS - FUNCTIONS_IN_RESERVE
    );
  }

  /** Forgets all code. The caller empties `links`. */
  clear(): void {
    for (let slot = 1; slot < this.functions.length; slot++) this.dispatcher.table.set(slot, null);
    this.functions.length = 1;
    this.callers.clear();
    this.modules = this.bytes = 0;
  }

  /** `callees` are the entries that the functions call, by slot. Gives the slot of the first function. */
  add(sources: FunctionSource[], callees: number[]): number {
    const { dispatcher, callers } = this;
    const { functions, table } = instantiate(
      {
        imports: dispatcher.imports,
        functions: sources,
        table: { size: callees.length, signature: SIGNATURE },
      },
      this.memory,
    );
    const first = this.functions.length;
    for (const each of functions) dispatcher.table.set(this.functions.push(each) - 1, each);
    callees.forEach((entry, slot) => {
      table.set(slot, this.functions[this.slotOf(entry)]);
      const known = callers.get(entry);
      if (known) known.push([table, slot]);
      else callers.set(entry, [[table, slot]]);
    });
    this.modules++;
    for (const { body } of sources) this.bytes += body.length;
    return first;
  }

  /** Lets go of a function that no entry is linked to any more. */
  free(slot: number): void {
    this.functions[slot] = null;
    this.dispatcher.table.set(slot, null);
  }

  /** The function that has an entry's code, or 0. */
  slotOf(entry: number): number {
    return this.shared.links[entry];
  }

  link(entry: number, slot: number, label = 0): void {
    this.shared.links[entry] = slot;
    this.shared.labels[entry] = label;
    for (const [table, index] of this.callers.get(entry) ?? [])
      table.set(index, this.functions[slot]);
  }
}
