/** Checks that an access is to plain RAM, and finds its place in the arena. */
import { IN_PAGE, PAGE_BITS, PAGE_SIZE } from '../../bus/arena.js';
import type { Word } from '../../cpu/semantics/word.js';
import type { Range } from '../../util/ranges.js';
import { amountOf } from './simplify.js';
import type { Access } from './specialise.js';
import type { ValueWriter } from './value-writer.js';
import { OP } from './wasm.js';

/** Where accesses are expected to go. Any that does not is left to the interpreter. */
export interface Window {
  /** The lowest signed address, so that one comparison bounds the window. */
  start: number;
  size: number;
  /** Its place in the arena. */
  offset: number;
  /** The pages in this range may not all be read. */
  watched: Range | undefined;
}

/** An address before its low bits were dropped, and the mask that dropped them. */
export function withoutAlignment(address: Word): [Word, number] {
  const mask = amountOf(address, 'and');
  return mask !== undefined && mask < 0 && mask >= -8 ? [address.inputs[0], mask] : [address, -1];
}

/** A failed check branches out of the enclosing block. */
export class AccessWriter {
  constructor(
    private readonly values: ValueWriter,
    readonly window: Window | undefined,
  ) {}

  write(access: Access): void {
    if (this.window && !access.port) this.inWindow(access, this.window, true);
    else this.inPage(access);
  }

  /** For an access that is known to pass. Without a window, `distance` is a local with host minus guest. */
  writeUnchecked(access: Access, distance: number): void {
    if (this.window) return this.inWindow(access, this.window, false);
    this.values.push(access.address).get(distance).op(OP.add);
    this.keep(access, 0);
  }

  /** Takes the place from the stack. A load whose predicate is false is let run, and such a store goes astray. */
  private keep({ kind, address, guard }: Access, offset: number): void {
    const { values } = this;
    const host = values.locals.scratch();
    if (guard && kind === 'store') {
      values.code.i32(values.exchange.scratchPage - offset);
      values.push(guard).op(OP.select);
    }
    values.code.set(host);
    values.hosts.set(address, [host, offset]);
  }

  /** Replaces the value on the stack by a harmless one if the access does not happen. */
  private unless({ guard }: Access, harmless: number): void {
    if (!guard) return;
    this.values.code.i32(harmless);
    this.values.push(guard).op(OP.select);
  }

  private inWindow(access: Access, window: Window, checked: boolean): void {
    const { values } = this;
    const { code, exchange } = values;
    const [loose, alignment] = withoutAlignment(access.address);
    const reach = access.aligned ? 0 : access.size - 1;
    const guest = values.hold(loose);
    if (checked && access.kind === 'load' && !window.watched) {
      code.get(guest);
      this.unless(access, window.start);
      code
        .i32(window.start + window.size - 1 - reach)
        .op(OP.gt)
        .brIf(0);
    } else if (checked) {
      const allowed = exchange.windowPages[access.kind];
      code.get(guest).i32(PAGE_BITS).op(OP.shru).memory(OP.load8, allowed);
      if (reach > 0)
        code
          .get(guest)
          .i32(reach)
          .op(OP.add)
          .i32(PAGE_BITS)
          .op(OP.shru)
          .memory(OP.load8, allowed)
          .op(OP.and);
      this.unless(access, 1);
      code.op(OP.eqz).brIf(0);
    }
    // The arena goes on past the window, so even a wild address is safe to load from.
    code
      .get(guest)
      .i32((window.size - 1) & alignment)
      .op(OP.and);
    this.keep(access, window.offset);
  }

  private inPage(access: Access): void {
    const { values } = this;
    const { code, exchange, locals } = values;
    const table = exchange.pageTables[access.kind];
    const [guest, host] = [values.hold(access.address), locals.scratch()];
    const entry = (): typeof code => code.get(guest).i32(PAGE_BITS).op(OP.shru).i32(2).op(OP.shl);
    const inPage = (): typeof code => code.get(guest).i32(IN_PAGE).op(OP.and);
    entry().memory(OP.load32, table);
    this.unless(access, exchange.scratchPage);
    if (access.port)
      code.tee(host).op(OP.eqz).open(OP.if).get(guest).callHost().set(host).end().get(host);
    code.tee(host).op(OP.eqz).brIf(0);
    if (!access.aligned) {
      // It may run into the next page, if that one follows in the arena too.
      inPage()
        .i32(PAGE_SIZE - access.size)
        .op(OP.gtu)
        .open(OP.if);
      entry()
        .memory(OP.load32, table + 4)
        .get(host)
        .op(OP.sub)
        .i32(PAGE_SIZE)
        .op(OP.ne)
        .brIf(1)
        .end();
    }
    inPage().get(host).op(OP.add).set(host);
    values.hosts.set(access.address, [host, 0]);
  }
}
