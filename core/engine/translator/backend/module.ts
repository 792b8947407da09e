/** Joins functions into a WebAssembly module, and instantiates it. */
import { Wasm, WASM_PAGE, type WasmMemory, type WasmTable } from '../../../util/webassembly.js';
import { Code } from './wasm.js';

export interface Signature {
  parameters: number[];
  results: number[];
}

export interface FunctionSource {
  signature: Signature;
  /** The type of each local after the parameters. */
  locals: number[];
  body: Code;
}

export interface Import {
  signature: Signature;
  value: unknown;
}

export interface ModuleSource {
  /** Calls number these first, and then `functions`. */
  imports?: Import[];
  functions: FunctionSource[];
  /** The module's own table, all of whose functions have this signature. */
  table?: { size: number; signature: Signature };
}

const SECTION = { types: 1, imports: 2, functions: 3, tables: 4, exports: 7, code: 10 };
const KIND = { function: 0, table: 1, memory: 2 };
const [FUNCTION_TYPE, FUNCTION_REFERENCE] = [0x60, 0x70];

function list<T>(code: Code, items: readonly T[], write: (item: T, i: number) => unknown): Code {
  code.unsigned(items.length);
  items.forEach(write);
  return code;
}

const bytes = (code: Code, values: number[]): Code => list(code, values, (each) => code.op(each));

/** Imports and exports are named by their numbers. */
const name = (code: Code, number: number): Code =>
  bytes(
    code,
    [...String(number)].map((digit) => digit.charCodeAt(0)),
  );

function encode({ imports = [], functions, table }: ModuleSource, pages: number): Uint8Array {
  // An indirect call names type 0.
  const signatures = [
    ...new Set([...(table ? [table] : []), ...imports, ...functions].map((each) => each.signature)),
  ];
  const module = new Code();
  for (const byte of [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0]) module.op(byte);
  const section = <T>(
    id: number,
    items: T[],
    write: (code: Code, item: T, i: number) => void,
  ): void => {
    const code = new Code();
    module.op(id).sized(list(code, items, (item, i) => write(code, item, i)));
  };
  section(SECTION.types, signatures, (code, { parameters, results }) =>
    bytes(bytes(code.op(FUNCTION_TYPE), parameters), results),
  );
  section(SECTION.imports, [...imports, undefined], (code, item, i) => {
    name(name(code, 0), i);
    if (item) code.op(KIND.function).op(signatures.indexOf(item.signature));
    // Knowing the memory's size spares the host its checks of fixed addresses.
    else code.op(KIND.memory).op(0).unsigned(pages);
  });
  section(SECTION.functions, functions, (code, { signature }) =>
    code.op(signatures.indexOf(signature)),
  );
  const size = table?.size ?? 0;
  section(SECTION.tables, [size], (code) =>
    code.op(FUNCTION_REFERENCE).op(1).unsigned(size).unsigned(size),
  );
  section(SECTION.exports, [...functions, undefined], (code, item, i) => {
    if (item)
      name(code, i)
        .op(KIND.function)
        .unsigned(imports.length + i);
    else name(code, i).op(KIND.table).op(0);
  });
  section(SECTION.code, functions, (code, { locals, body }) => {
    const head = new Code(2 * locals.length + 4);
    list(head, locals, (type) => head.op(1).op(type));
    code
      .unsigned(head.length + body.length + 1)
      .append(head)
      .append(body)
      .end();
  });
  return module.bytes;
}

export function instantiate(
  source: ModuleSource,
  memory: WasmMemory,
): { functions: unknown[]; table: WasmTable } {
  const module = new Wasm.Module(encode(source, memory.buffer.byteLength / WASM_PAGE));
  const values = [...(source.imports ?? []).map(({ value }) => value), memory];
  const functions = Object.values(new Wasm.Instance(module, [values]).exports);
  return { table: functions.pop() as WasmTable, functions };
}
