/** The WebAssembly loop that runs one translated function after another, without returning to JavaScript. */
import { Wasm, type WasmMemory, type WasmTable } from '../../../util/webassembly.js';
import { INSTRUCTION_BITS, SIGNATURE } from '../backend/calling-convention.js';
import { Code, compile, I32, I64, OP } from '../backend/wasm.js';
import type { SharedMemory } from '../ir/shared-memory.js';

/** Each region or superblock is a module of its own, and V8 slows down beyond a few thousand of those. */
export const MAX_FUNCTIONS = 2048;
const [EXIT, CYCLES, SLOT, COUNTER] = [0, 1, 2, 3];

export interface Dispatcher {
  table: WasmTable;
  /** Runs regions, from one exit on, until an exit is not linked. Returns that exit. */
  run(exit: number, cycles: number): number;
}

/** Only this module imports the table, since V8 gives each importer a copy of it. */
export function createDispatcher(memory: WasmMemory, shared: SharedMemory): Dispatcher {
  const body = new Code();
  body.get(CYCLES).op(OP.extendUnsigned).i64(INSTRUCTION_BITS).op(OP.shl64).set(COUNTER);
  body.open(OP.block).open(OP.loop);
  body
    .get(EXIT)
    .i32(2)
    .op(OP.shl)
    .memory(OP.load32, shared.links.byteOffset)
    .tee(SLOT)
    .op(OP.eqz)
    .brIf(1);
  body.get(COUNTER).get(SLOT).op(OP.callIndirect).op(1).op(0).set(COUNTER).set(EXIT).br(0);
  body.end().end();
  body
    .i32(0)
    .get(COUNTER)
    .op(OP.wrap)
    .i32(2 ** INSTRUCTION_BITS - 1)
    .op(OP.and)
    .memory(OP.store32, shared.resultAddress('instructions'));
  body
    .i32(0)
    .get(COUNTER)
    .i64(INSTRUCTION_BITS)
    .op(OP.shru64)
    .op(OP.wrap)
    .memory(OP.store32, shared.resultAddress('cyclesLeft'));
  body.get(EXIT);

  const table = new Wasm.Table({ initial: MAX_FUNCTIONS, element: 'anyfunc' });
  const signatures = [{ parameters: [I32, I32], results: [I32] }, SIGNATURE];
  const run = compile(
    {
      signatures,
      locals: [I32, I64],
      body,
    },
    memory,
    { table },
  ) as Dispatcher['run'];
  return { table, run };
}
