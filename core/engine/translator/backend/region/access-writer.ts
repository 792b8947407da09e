/** Writes the check of one load or store, and leaves its place in the arena in a local. */
import { IN_PAGE } from '../../../../bus/arena.js';
import type { MemoryWindow } from '../../ir/shared-memory.js';
import { withoutAlignment, type Access } from '../../ir/step.js';
import { checkRange, failureOf, plainPageOf, type CheckedRange } from '../address-checks.js';
import { callRuntime } from '../calling-convention.js';
import { OP } from '../wasm.js';
import type { ValueWriter } from './value-writer.js';

export class AccessWriter {
  constructor(
    private readonly values: ValueWriter,
    readonly window: MemoryWindow | undefined,
  ) {}

  /** A failed check branches out of the enclosing block. An access whose predicate is false passes. */
  write(access: Access): void {
    if (access.port) return this.writePortRead(access);
    const { values } = this;
    const { guard } = access;
    values.hold(withoutAlignment(access.address)[0]);
    const { conditions, pointer, offset } = this.check(access);
    for (const fails of conditions.map(failureOf))
      values.push(guard?.select(fails, 0) ?? fails).brIf(0);
    if (values.shared.instruments.caches) return void values.cached.set(access.address, access);
    values.push(pointer);
    this.keepPointer(access, offset);
  }

  /** For an access that is known to pass. Without a window, `distance` is a local with its pointer minus its address. */
  writeUnchecked(access: Access, distance: number): void {
    const { values, window } = this;
    if (window) values.push(this.check(access).pointer);
    else values.push(access.address).get(distance).op(OP.add);
    this.keepPointer(access, window?.offset ?? 0);
  }

  private check({ kind, address, size, aligned }: Access): CheckedRange {
    const range = { kind, first: address, extent: aligned ? 0 : size - 1, size };
    return checkRange(this.values.shared, this.window, range);
  }

  /** Where there is no page of RAM, the runtime is asked for one that holds the peripheral's register. */
  private writePortRead(access: Access): void {
    const { values } = this;
    const { code, shared, locals } = values;
    const { address, guard } = access;
    const [guest, page] = [values.hold(address), locals.scratch()];
    const inRam = plainPageOf(shared, access, address);
    values.push(guard?.select(inRam, shared.scratchPage) ?? inRam).tee(page);
    code.op(OP.eqz).open(OP.if);
    callRuntime(code.get(guest), 'readPort').tee(page).op(OP.eqz).brIf(1).end();
    values.push(address.and(IN_PAGE)).get(page).op(OP.add);
    this.keepPointer(access, 0);
  }

  /** Takes the pointer from the stack. A load whose predicate is false still runs, and such a store goes to a scratch page. */
  private keepPointer({ kind, address, guard }: Access, offset: number): void {
    const { values } = this;
    const pointer = values.locals.scratch();
    if (guard && kind === 'store') {
      values.code.i32(values.shared.scratchPage - offset);
      values.push(guard).op(OP.select);
    }
    values.code.set(pointer);
    values.pointers.set(address, [pointer, offset]);
  }
}
