/**
 * Joins a procedure's blocks into one function. WebAssembly has no jump into a loop, so such a jump
 * sets ENTRY to its target's label, and each loop begins by looking at that.
 */
import {
  chainTo,
  COUNTER,
  DEEPEST_CALL,
  DEPTH,
  ENTRY,
  isShortOf,
  OUT_OF_CYCLES,
  TOO_DEEP,
} from '../backend/calling-convention.js';
import type { Exits } from '../backend/exits.js';
import { Code, I32, OP } from '../backend/wasm.js';
import type { SharedMemory } from '../ir/shared-memory.js';
import type { Nest } from './loop-nest.js';
import type { Block, Entry } from './procedure.js';

export class ProcedureWriter {
  private readonly code: Code;
  /** The labels that are open. The first is that of the function's end. */
  private height = 0;

  constructor(
    /** The blocks' own code. */
    private readonly bodies: Code,
    private readonly nests: Map<Entry, Nest>,
    private readonly exits: Exits,
  ) {
    this.code = new Code(2 * bodies.length);
  }

  write(whole: Nest, root: Entry, shared: SharedMemory): Code {
    const { code } = this;
    code.open(OP.block, I32);
    this.height++;
    if (whole.hasCalls) {
      code.get(DEPTH).i32(DEEPEST_CALL).op(OP.gt).open(OP.if);
      code.get(ENTRY).i32(TOO_DEEP).op(OP.add).br(1).end();
    }
    this.members(whole, () => {
      code.get(ENTRY).i32(root.id).op(OP.eq).open(OP.if);
      this.goto(root, 1);
      code
        .end()
        .get(ENTRY)
        .i32(2)
        .op(OP.shl)
        .memory(OP.load32, shared.labels.byteOffset)
        .set(ENTRY);
    });
    return code.op(OP.unreachable).end().get(COUNTER);
  }

  private depthOf(place: number, within = 0): number {
    return this.height + within - place - 1;
  }

  /** `before` writes what comes ahead of the choice among them. */
  private members(nest: Nest, before: () => void): void {
    const { code } = this;
    const { members, first, end } = nest;
    for (const member of members.toReversed()) {
      code.open(OP.block);
      member.openAt = this.height++;
    }
    if (end - first > 1 || nest.loopAt < 0) {
      before();
      code
        .get(ENTRY)
        .i32(first)
        .op(OP.sub)
        .op(OP.brTable)
        .unsigned(end - first - 1);
      members.forEach((member, depth) => {
        for (let label = member.first; label < member.end; label++) code.unsigned(depth);
      });
    }
    members.forEach((member, i) => {
      code.end();
      this.height--;
      member.openAt = -1;
      if (member.block) this.block(member.block, members.at(i + 1)?.block);
      else this.loop(member);
    });
  }

  private loop(nest: Nest): void {
    const { code } = this;
    code.open(OP.loop);
    nest.loopAt = this.height++;
    this.members(nest, () => code.get(ENTRY).i32(nest.first).op(OP.eq).brIf(0));
    code.end();
    this.height--;
    nest.loopAt = -1;
  }

  private block({ entry, start, transfers, cycles }: Block, next: Block | undefined): void {
    const { code, bodies } = this;
    isShortOf(code, cycles)
      .open(OP.if)
      .i32(entry.id + OUT_OF_CYCLES)
      .br(this.depthOf(0, 1))
      .end();
    for (let i = 0; i < transfers.length; i++) {
      const { at, depth, to } = transfers[i];
      code.copy(bodies, start, at);
      start = at;
      if (!to) code.br(this.depthOf(0, depth));
      else if (to !== next?.entry || i < transfers.length - 1) this.goto(to, depth);
    }
  }

  private goto(to: Entry, within: number): void {
    const { code } = this;
    const target = this.nests.get(to);
    if (!target) return void chainTo(code.get(COUNTER), to.id, this.exits.slotOf(to.id));
    let nest = target;
    while (nest.openAt < 0 && nest.loopAt < 0 && nest.parent) nest = nest.parent;
    if (nest.end - nest.first > 1) code.i32(target.first).set(ENTRY);
    code.br(this.depthOf(Math.max(nest.openAt, nest.loopAt), within));
  }
}
