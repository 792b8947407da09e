/** The WebAssembly module through which translated code is entered, and which it calls for help. */
import { IN_PAGE } from '../../../bus/arena.js';
import type { Bus } from '../../../bus/bus.js';
import type { WasmTable } from '../../../util/webassembly.js';
import { cachedAccess } from '../backend/cached-access.js';
import {
  COUNTER,
  DEPTH,
  ENTRY,
  forwardTo,
  INSTRUCTION_BITS,
  RUNTIME,
  SIGNATURE,
  type RuntimeFunction,
} from '../backend/calling-convention.js';
import { pushJumpOffset } from '../backend/indirect-branch.js';
import {
  instantiate,
  type FunctionSource,
  type Import,
  type Signature,
} from '../backend/module.js';
import { Code, I32, I64, OP } from '../backend/wasm.js';
import {
  JUMP,
  JUMP_SALT,
  MAX_EXITS,
  PORT,
  PORT_HASH,
  type SharedMemory,
} from '../ir/shared-memory.js';
import type { HostCalls } from './host-calls.js';

export const MAX_FUNCTIONS = 16384;

export interface Dispatcher {
  /** Every translated function. Only this module has it, since V8 gives each importer a copy. */
  table: WasmTable;
  /** Runs code from an entry on, for as long as there is any. Returns the last outcome. */
  run(entry: number, cycles: number): number;
  /** Stands for the code of an entry that has none, and returns that entry. */
  unlinked: unknown;
  /** `RUNTIME`, for other modules to import. */
  imports: Import[];
}

function resume(shared: SharedMemory): FunctionSource {
  const [EXPECTED, SCRATCH, TARGET] = [3, 4, 5];
  const body = new Code();
  const field = (index: number): Code =>
    body.get(SCRATCH).memory(OP.load32, shared.jumps.byteOffset + 4 * index);
  const stateId = (): Code => body.load(shared.resultAddress('settledStateId'));
  body.open(OP.block).open(OP.loop);
  body.get(ENTRY).i32(0).op(OP.lt).open(OP.if);
  body.get(ENTRY).get(EXPECTED).op(OP.eq).brIf(2);
  body.get(ENTRY).i32(1).op(OP.shl).set(TARGET);
  pushJumpOffset(stateId().i32(JUMP_SALT).op(OP.mul), TARGET).set(SCRATCH);
  field(JUMP.pc).get(TARGET).op(OP.xor);
  field(JUMP.stateId);
  stateId().op(OP.xor).op(OP.or).brIf(2);
  field(JUMP.exit).set(ENTRY).end();
  body
    .get(ENTRY)
    .i32(MAX_EXITS - 1)
    .op(OP.gtu)
    .brIf(1);
  body.get(ENTRY).i32(2).op(OP.shl).memory(OP.load32, shared.links.byteOffset);
  body.tee(SCRATCH).op(OP.eqz).brIf(1);
  body.get(COUNTER).get(ENTRY).get(DEPTH).get(SCRATCH).indirect(OP.callIndirect);
  body.set(COUNTER).set(ENTRY).br(0).end().end();
  return { signature: RUNTIME.resume, locals: [I32, I32], body: body.get(ENTRY).get(COUNTER) };
}

function run(shared: SharedMemory, resumeIndex: number): FunctionSource {
  const [FIRST, CYCLES, LAST] = [0, 1, 2];
  const body = new Code();
  body.get(CYCLES).op(OP.extendUnsigned).i64(INSTRUCTION_BITS).op(OP.shl64);
  body.get(FIRST).i32(0).i32(0).op(OP.call).op(resumeIndex).set(LAST);
  body
    .i32(0)
    .get(LAST)
    .op(OP.wrap)
    .i32(2 ** INSTRUCTION_BITS - 1)
    .op(OP.and);
  body.memory(OP.store32, shared.resultAddress('instructions'));
  body.i32(0).get(LAST).i64(INSTRUCTION_BITS).op(OP.shru64).op(OP.wrap);
  body.memory(OP.store32, shared.resultAddress('cyclesLeft'));
  return { signature: { parameters: [I32, I32], results: [I32] }, locals: [I64], body };
}

function forwarder(signature: Signature, index: number): FunctionSource {
  return { signature, locals: [], body: forwardTo(new Code(), signature, index) };
}

/** Answers from `ports` if it can, and otherwise calls an import. */
function readPort({ ports }: SharedMemory, index: number): FunctionSource {
  const [ADDRESS, PLACE] = [0, 1];
  const body = new Code();
  body.get(ADDRESS).i32(PORT_HASH.factor).op(OP.mul).i32(PORT_HASH.shift).op(OP.shru);
  body.i32(PORT_HASH.mask).op(OP.and).tee(PLACE);
  body
    .memory(OP.load32, ports.byteOffset + 4 * PORT.address)
    .get(ADDRESS)
    .op(OP.ne);
  body
    .get(ADDRESS)
    .op(OP.eqz)
    .op(OP.or)
    .open(OP.if)
    .get(ADDRESS)
    .op(OP.call)
    .op(index)
    .op(OP.return)
    .end();
  body
    .get(PLACE)
    .i32(ports.byteOffset + 4 * PORT.value)
    .op(OP.add);
  body.get(ADDRESS).i32(IN_PAGE).op(OP.and).op(OP.sub);
  return { signature: RUNTIME.readPort, locals: [I32], body };
}

/** A function of `RUNTIME` that needs JavaScript. `write` gives its WebAssembly, from the number of that import. */
interface Helper {
  name: RuntimeFunction;
  host: unknown;
  write?: (index: number) => FunctionSource;
}

const SIZES = [1, 2, 4] as const;

/** In the order of `RUNTIME`. */
function helpersOf({ caches }: Bus, shared: SharedMemory, host: HostCalls): Helper[] {
  const plain: Helper[] = [
    { name: 'readPort', host: host.readPort, write: (index) => readPort(shared, index) },
    { name: 'writePort', host: host.writePort },
    { name: 'branched', host: host.branched },
  ];
  if (!caches) return plain;
  const accesses = (['load', 'store'] as const).flatMap((kind) =>
    SIZES.map((size): Helper => ({
      name: `${kind}${size}`,
      host: kind === 'load' ? host.load.bind(host, size) : host.store.bind(host, size),
      write: (index) => cachedAccess(caches.shortcuts, kind, size, index),
    })),
  );
  return [...plain, { name: 'fetch', host: host.fetch }, ...accesses];
}

/** Only this module imports JavaScript, since V8 compiles a wrapper for each such import. */
export function createDispatcher(bus: Bus, shared: SharedMemory, host: HostCalls): Dispatcher {
  const hosted = helpersOf(bus, shared, host);
  const hostImports = hosted.map(({ name, host: value }) => {
    const { parameters, results } = RUNTIME[name];
    return { signature: { parameters: parameters.map(() => I32), results }, value };
  });
  const helpers = [
    resume(shared),
    ...hosted.map(({ name, write }, i) => write?.(i) ?? forwarder(RUNTIME[name], i)),
  ];
  const unlinked = { signature: SIGNATURE, locals: [], body: new Code().get(ENTRY).get(COUNTER) };
  const { functions, table } = instantiate(
    {
      imports: hostImports,
      functions: [...helpers, run(shared, hostImports.length), unlinked],
      table: { size: MAX_FUNCTIONS, signature: SIGNATURE },
    },
    bus.arena.memory,
  );
  return {
    table,
    run: functions[helpers.length] as Dispatcher['run'],
    unlinked: functions[helpers.length + 1],
    imports: helpers.map(({ signature }, i) => ({ signature, value: functions[i] })),
  };
}
