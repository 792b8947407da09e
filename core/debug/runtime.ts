/** Hooks the labels of a program's C library, to detect host I/O, exit and abort. */
import { A4, B15, B3 } from '../cpu/abi.js';
import type { SymbolTable } from '../debug-info/symbols.js';
import type { Image, Segment } from '../image/image.js';
import { consoleHooks, type Console } from './bios/console.js';
import type { ByteOrder } from './host-io.js';
import type { StopCause } from './stop.js';

/** Any of these shows that TI's linker and library made the program. */
const TI_SYMBOLS = ['__STACK_SIZE', '__TI_STACK_SIZE'];
const BIOS_SYMBOL = 'BIOS_init';

/** The symbols through which a C library and its debugger find each other. */
export const RUNTIME_SYMBOLS = [
  'C$$IO$$',
  'C$$EXIT',
  '_CIOBUF_',
  '__CIOBUF_',
  '_impure_ptr',
  'abort',
  'exit',
  '__bss_start',
  '_end',
  '_STACK_START',
  '__c6xabi_DSBT_BASE',
  'main',
  BIOS_SYMBOL,
  'SYS_exit',
  'SYS_abort',
  'UTL_halt',
  'UTL_doPutc',
  'LOG_printf',
  'LOG_printf4',
  'LOG_event',
  'LOG_system',
  'OBJ_table',
  'KNL_curtask',
  ...TI_SYMBOLS,
];

const NEWLIB_BUFFER_BYTES = 1056;
const TI_BUFFER_BYTES = 288;

export interface RuntimeState {
  /**
   * The return address of `abort`, once it is called. newlib ends an abort in `_exit`, like any
   * other exit.
   */
  abortCaller: number | undefined;
  order: ByteOrder;
  /** Where `main` will return to. Its stack pointer tells the outermost call from the others. */
  mainReturn?: { pc: number; sp: number };
  /** The result of `main`, which TI's start-up code drops: it calls `exit(1)`. */
  mainResult?: number;
  /** The argument of `exit`, which TI's library drops: it ends by calling `abort`. */
  status?: number;
  /** Which of the image's `others` is running, if one is. */
  program?: number;
}

type Hook = (registers: Int32Array) => StopCause | 'host-io' | undefined;

export class Runtime {
  state: RuntimeState;
  readonly buffer: { address: number; size: number } | undefined;
  /** Whether the C library is TI's. */
  readonly ti: boolean;
  private readonly hooks = new Map<number, Hook[]>();

  constructor(
    readonly image: Image | undefined,
    console: Console,
    private readonly program?: number,
  ) {
    const find = (name: string): number | undefined => image?.symbols.address(name);
    this.ti = TI_SYMBOLS.some((name) => find(name) !== undefined);
    this.state = this.initialState;
    const [newlib, ti] = [find('_CIOBUF_'), find('__CIOBUF_')];
    if (ti !== undefined) this.buffer = { address: ti, size: TI_BUFFER_BYTES };
    else if (newlib !== undefined) this.buffer = { address: newlib, size: NEWLIB_BUFFER_BYTES };

    const usesBios = find(BIOS_SYMBOL) !== undefined;
    const hooks = {
      ...(this.ti ? this.tiHooks(usesBios) : this.newlibHooks()),
      ...(usesBios && image && consoleHooks(image.symbols, console)),
    };
    for (const [name, hook] of Object.entries({ ...hooks, C$$IO$$: () => 'host-io' as const })) {
      const address = find(name);
      if (address !== undefined)
        this.hooks.set(address, [...(this.hooks.get(address) ?? []), hook]);
    }
  }

  private get initialState(): RuntimeState {
    const { image, ti, program } = this;
    const linksNewlib = image?.symbols.address('_impure_ptr') !== undefined;
    const order = { little: !linksNewlib, proven: ti };
    return { abortCaller: undefined, order, ...(program !== undefined && { program }) };
  }

  resetState(): void {
    this.state = this.initialState;
  }

  /** Whether an address is one at which a boot loader may enter the program. */
  startsAt(address: number): boolean {
    const names = ['_c_int00', '_start', 'main'];
    return names.some((name) => this.image?.symbols.address(name) === address);
  }

  /**
   * Whether the program's executable has this code at an address, as far as its section reaches.
   */
  hasCode(address: number, code: Uint8Array): boolean {
    const section = this.image?.debug?.source.program.find(
      (each) => each.isCode && address >= each.address && address < each.address + each.size,
    );
    const own = section?.bytes.subarray(address - section.address).subarray(0, code.length);
    return own?.every((byte, i) => byte === code[i]) ?? false;
  }

  private newlibHooks(): Record<string, Hook> {
    return {
      // A handler of SIGABRT may still call `exit`.
      exit: () => void (this.state.abortCaller = undefined),
      abort: (registers) => void (this.state.abortCaller = registers[B3] >>> 0),
      C$$EXIT: (registers) => {
        const caller = this.state.abortCaller;
        return caller === undefined
          ? { reason: 'exit', status: registers[A4] }
          : { reason: 'abort', caller };
      },
    };
  }

  private tiHooks(usesBios: boolean): Record<string, Hook> {
    const exit: Hook = (registers) =>
      void (this.state.status = this.state.mainResult ?? registers[A4]);
    const end: Hook = (registers) => {
      const { status, abortCaller = registers[B3] >>> 0 } = this.state;
      return status === undefined
        ? { reason: 'abort', caller: abortCaller }
        : { reason: 'exit', status };
    };
    const main: Hook = (registers) =>
      void (this.state.mainReturn ??= { pc: registers[B3] >>> 0, sp: registers[B15] });
    // Under DSP/BIOS the program only begins when `main` returns, and ends in a loop of the kernel's.
    if (!usesBios) return { main, exit, C$$EXIT: end };
    const abort: Hook = (registers) =>
      void Object.assign(this.state, { status: undefined, abortCaller: registers[B3] >>> 0 });
    return { exit, SYS_exit: exit, SYS_abort: abort, UTL_halt: end, C$$EXIT: end };
  }

  private get mainIsVoid(): boolean {
    const { debug, symbols } = this.image ?? {};
    return debug?.isVoid(symbols?.address('main') ?? 0) ?? false;
  }

  /** Forgets how the program was ending, as the CPU starts again. */
  restarted(): void {
    this.state = { ...this.initialState, order: this.state.order };
  }

  watches(address: number): boolean {
    return this.hooks.has(address) || address === this.state.mainReturn?.pc;
  }

  /** Called as an address is about to issue. */
  reached(address: number, registers: Int32Array): StopCause | 'host-io' | undefined {
    const { state } = this;
    if (address === state.mainReturn?.pc && registers[B15] === state.mainReturn.sp) {
      state.mainResult = registers[A4] !== 0 && this.mainIsVoid ? 0 : registers[A4];
      state.mainReturn = undefined;
    }
    for (const hook of this.hooks.get(address) ?? []) {
      const outcome = hook(registers);
      if (outcome) return outcome;
    }
    return undefined;
  }
}

/** The zero-initialised variables of a GNU program of which only the symbols are known. */
export function bssSegmentsOf(symbols: SymbolTable): Segment[] {
  const [address, end] = [symbols.address('__bss_start'), symbols.address('_end')];
  return address !== undefined && end !== undefined && end > address
    ? [{ name: '.bss', address, size: end - address }]
    : [];
}
