/** The state of one debug session, which the requests share. The device is reached through the API. */
import type { DebugProtocol } from '@vscode/debugprotocol';
import { UserError } from '../../core/util/errors.js';
import type { Client } from '../../protocol/api/client.js';
import type { Result } from '../../protocol/api/methods.js';
import { References } from './references.js';
import { SourceMap } from './source-map.js';

export type Api = Pick<Client, 'call' | 'on'>;
export type Stop = Result<'cpu.halt'>;
export type BreakpointKind = 'source' | 'function' | 'instruction' | 'data';

/** The thread of the CPU while it runs no task: always without DSP/BIOS, else until `main` returns. */
export const CPU_THREAD = 1;

export interface SetBreakpoint {
  kind: BreakpointKind;
  /** What was asked for, so that the same again leaves it as it is. */
  key: string;
  /** The device has one breakpoint for each path that the program records for the file. */
  ids: number[];
  answer: DebugProtocol.Breakpoint;
}

export class Session {
  /** The number of the editor's first line, 0 or 1. */
  firstLine = 1;
  firstColumn = 1;
  pathsAreUris = false;
  /** Whether the editor wants to be told when values have changed. */
  takesInvalidations = false;

  sources = new SourceMap();
  readonly references = new References();
  /** The editor's breakpoints, by the request and the file that set them. */
  readonly breakpoints = new Map<string, SetBreakpoint[]>();
  /** What happens once the editor has set its breakpoints. */
  begin: (() => Promise<void>) | undefined;
  /** The breakpoint that stops the program at `main`, once. */
  mainBreakpoint: number | undefined;
  noDebug = false;
  /** Whether the editor takes the device to be running. */
  running = false;
  lastStop: Stop | undefined;
  /** The connection to the device has ended. */
  lost = false;
  /** Gives up the device. */
  release: (() => Promise<void>) | undefined;

  private connected: Api | undefined;
  private readonly threadIds = new Map<number, number>();
  private unsent: { category: string; output: string } | undefined;

  constructor(
    private readonly emit: (event: string, body?: object) => void,
    /** Runs a task once the requests that have come in have been answered. */
    readonly inTurn: (task: () => void | Promise<void>) => void,
  ) {}

  get api(): Api {
    if (!this.connected)
      throw new UserError('bad-state', 'there is no device yet: launch or attach first');
    return this.connected;
  }

  get hasDevice(): boolean {
    return this.connected !== undefined;
  }

  connect(api: Api | undefined): void {
    this.connected = api;
  }

  send(event: string, body?: object): void {
    this.flush();
    this.emit(event, body);
  }

  /** Output is gathered, since a UART writes one byte at a time. */
  print(category: 'stdout' | 'stderr' | 'console', output: string): void {
    if (this.unsent?.category !== category) this.flush();
    if (!this.unsent) setImmediate(() => this.flush());
    (this.unsent ??= { category, output: '' }).output += output;
  }

  flush(): void {
    const { unsent } = this;
    this.unsent = undefined;
    if (unsent?.output) this.emit('output', unsent);
  }

  /** A task keeps its thread's id for the whole session. */
  threadOf(task: number): number {
    const id = this.threadIds.get(task) ?? CPU_THREAD + 1 + this.threadIds.size;
    this.threadIds.set(task, id);
    return id;
  }

  taskOf(thread: number): number | undefined {
    const found = [...this.threadIds].find(([, id]) => id === thread);
    if (found || thread === CPU_THREAD) return found?.[0];
    throw new UserError('unknown-name', `there is no thread ${thread}`);
  }

  /** A place in the source, as the editor counts lines and names files. */
  place(
    file: string | undefined,
    line: number | undefined,
  ): { source?: DebugProtocol.Source; line?: number } {
    if (file === undefined || line === undefined) return {};
    return {
      source: this.sources.describe(file, this.pathsAreUris),
      line: line - 1 + this.firstLine,
    };
  }
}
