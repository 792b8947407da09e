/** Holds the program on a device, and serves what its C library expects of a debugger. */
import { peek } from '../bus/host-access.js';
import { isRam } from '../bus/memory-map.js';
import { B14, B15 } from '../cpu/abi.js';
import { SymbolTable } from '../debug-info/symbols.js';
import { defineRule } from '../findings/rule.js';
import type { Image } from '../image/image.js';
import type { Machine } from '../machine.js';
import type { Console } from './bios/console.js';
import { serveHostIo } from './host-io.js';
import type { Host, OutputStream } from './host.js';
import { MemoryView } from './memory-view.js';
import type { ProgramServices } from './run-control.js';
import { Runtime, type RuntimeState } from './runtime.js';
import type { StopCause } from './stop.js';

const HOST_IO_REFUSED = defineRule('host-io-refused', {
  summary: 'The program asked for a host file that it may not have, or sent a broken request.',
});
const HOST_FILE_MISSING = defineRule('host-file-missing', {
  summary: 'The program could not open a host file that it did not ask to have created.',
  remark: true,
});

const NO_SYMBOLS = new SymbolTable();
const COMPARED_BYTES = 256;

export interface ProgramIo {
  host: Host;
  output(stream: OutputStream, bytes: Uint8Array): void;
  /** Puts the answer to a host I/O request into memory. */
  reply(address: number, bytes: Uint8Array): void;
}

export class Program implements ProgramServices {
  image: Image | undefined;
  epoch = 0;
  /** One runtime for each of the image's other programs, and last that of the image itself. */
  private runtimes: Runtime[];
  private running: Runtime;
  private readonly console: Console;

  constructor(
    private readonly machine: Machine,
    private readonly io: ProgramIo,
  ) {
    this.console = {
      memory: new MemoryView((address, length) => peek(machine.bus, address, length)),
      print: (stream, text) =>
        io.output(
          stream,
          Uint8Array.from(text, (character) => character.charCodeAt(0)),
        ),
    };
    this.runtimes = [(this.running = new Runtime(undefined, this.console))];
  }

  get symbols(): SymbolTable {
    return this.current?.symbols ?? NO_SYMBOLS;
  }

  /** Of several programs in one image, the one that has last started. */
  get current(): Image | undefined {
    return this.running.image;
  }

  get state(): RuntimeState {
    return this.running.state;
  }

  set state(state: RuntimeState) {
    const last = this.runtimes.length - 1;
    if (state.mainReturn?.pc !== this.state.mainReturn?.pc) this.epoch++;
    this.running = this.runtimes[Math.min(last, state.program ?? last)];
    this.running.state = state;
  }

  /** Call when a reset restarts the CPU. */
  restarted(): void {
    this.running.restarted();
  }

  use(image: Image | undefined): void {
    this.image = image;
    this.running = new Runtime(image, this.console);
    const others = image?.others ?? [];
    this.runtimes = [
      ...others.map((other, i) => new Runtime(other, this.console, i)),
      this.running,
    ];
  }

  /** Switches to a program that the boot ROM will load, and closes the previous program's files. */
  boot(image: Image | undefined): void {
    const { cpu } = this.machine;
    this.use(image);
    this.io.host.files?.closeAll();
    cpu.hiddenCycles = cpu.cycles;
  }

  /** Like `boot`, for a program that is in memory already. Puts the CPU at its entry point. */
  start(image: Image | undefined): void {
    const { cpu } = this.machine;
    this.boot(image);
    if (image) cpu.restart(image.entry);
    // Start-up code sets these too. Setting them now lets GDB call functions from the first stop.
    const [stack, dataPage] = ['_STACK_START', '__c6xabi_DSBT_BASE'].map((name) =>
      this.symbols.address(name),
    );
    if (stack !== undefined) cpu.registers[B15] = (stack - 4) & ~7;
    if (dataPage !== undefined) cpu.registers[B14] = dataPage;
  }

  watches(address: number): boolean {
    const { runtimes } = this;
    if (runtimes.length === 1) return this.running.watches(address);
    return runtimes.some((each) => each.watches(address) || each.startsAt(address));
  }

  /** Programs may share addresses, so the code in memory tells which one is starting. */
  private detectRunningProgram(address: number): void {
    const starts = this.runtimes.filter((each) => each.startsAt(address));
    const code = starts.length > 0 && peek(this.machine.bus, address, COMPARED_BYTES);
    const found = code && starts.findLast((each) => each.hasCode(address, code));
    if (!found || found === this.running) return;
    found.resetState();
    this.running = found;
  }

  serve(address: number): StopCause | 'wait' | undefined {
    const { cpu, findings, bus } = this.machine;
    const { mainReturn } = this.state;
    if (this.runtimes.length > 1) this.detectRunningProgram(address);
    const outcome = this.running.reached(address, cpu.registers);
    if (this.state.mainReturn !== mainReturn) this.epoch++;
    const { buffer } = this.running;
    if (outcome !== 'host-io') return outcome;
    if (!buffer || bus.map.firstGap(buffer.address, 1, isRam) !== undefined) return undefined;
    const bytes = serveHostIo(peek(bus, buffer.address, buffer.size), {
      host: this.io.host,
      order: this.state.order,
      ti: this.running.ti,
      cycles: cpu.programCycles,
      output: (stream, bytes) => this.io.output(stream, bytes),
      refused: (message) => findings.raise(HOST_IO_REFUSED, message, message, address),
      missing: (path) =>
        findings.raise(
          HOST_FILE_MISSING,
          path,
          `the program could not open "${path}": its names count from --host-cwd, and a drive letter stands for --host-dir`,
          address,
        ),
    });
    if (!bytes) return 'wait';
    this.io.reply(buffer.address, bytes);
    return undefined;
  }
}
