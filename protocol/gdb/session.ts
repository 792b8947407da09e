/** The state of one GDB's session, and its run control: resuming, interrupting and stop replies. */
import { peekWord } from '../../core/bus/host-access.js';
import { GDB_REGISTERS } from '../../core/debug-info/gdb-registers.js';
import { isConsole } from '../../core/debug/host.js';
import { hostStatus, type Stop } from '../../core/debug/stop.js';
import type { Target } from '../../core/debug/target.js';
import { explainFinding, explainStop } from '../../core/evidence/report.js';
import { ClientBreakpoints } from './client-breakpoints.js';
import { Conditions } from './conditions.js';
import { ConsoleNotices, describeHold } from './console-notices.js';
import { toHex } from './encoding.js';
import { LoadDetector } from './load-detector.js';
import type { FileStore } from './file-store.js';
import { guessNextPc } from './step-guess.js';
import { byte, detailOf, HISTORY_START, SIGNAL, signalOf, signalReply } from './stop-reply.js';
import { Terminal } from './terminal.js';
import { Threads } from './threads.js';

/** GDB shows console output only in pieces that fit its own packet buffer. */
const CONSOLE_PIECE = 1024;

/** What a session needs of the connection that carries it. */
export interface Link {
  send(packet: string): void;
  /** `stopAcknowledging` and `hangUp` take effect after the reply to the current packet. */
  stopAcknowledging(): void;
  hangUp(): void;
}

interface Resume {
  /** GDB said "continue", but meant a step. */
  guessedStep: boolean;
  backwards?: boolean;
  /** The stop whose signal GDB passed on to the program, if it did. */
  passed?: Stop;
}

export class Session {
  readonly breakpoints: ClientBreakpoints;
  readonly conditions: Conditions;
  readonly loads: LoadDetector;
  readonly notices: ConsoleNotices;
  readonly threads: Threads;
  readonly terminal: Terminal;
  /** A packet is being handled, so any change to the device is this GDB's own. */
  handlingPacket = false;
  /** What GDB said that it supports. */
  features = new Set<string>();
  extended = false;
  /** GDB started the program with `run`, as opposed to attaching to it. */
  launched = false;
  /** GDB saw the program end, or killed it. */
  ended = false;
  /** Files opened with vFile, by descriptor. */
  readonly files = new Map<number, Uint8Array>();
  /** The registers as GDB has cached them. A `monitor reset` changes the real ones behind its back. */
  readonly cachedRegisters: number[] = [];

  /** A Ctrl-C that no SIGINT has answered yet. */
  interruptPending = false;

  /** The last stop may be one of GDB's internal ones, which it does not show the user. */
  private midStep = false;
  /** Set while GDB waits for a stop reply. */
  private resumed: Resume | undefined;
  /** Console output held back while GDB reads its terminal, when it accepts no packet. */
  private readonly deferredOutput: Uint8Array[] = [];
  private readonly unsubscribe: (() => void)[];

  constructor(
    readonly target: Target,
    readonly link: Link,
    readonly store: FileStore,
  ) {
    this.breakpoints = new ClientBreakpoints(target.breakpoints);
    this.conditions = new Conditions(target);
    this.loads = new LoadDetector(target);
    this.threads = new Threads(target);
    this.terminal = new Terminal(target, (request) => {
      if (this.resumed) link.send(request);
      return this.resumed !== undefined;
    });
    target.halt();
    this.notices = new ConsoleNotices(
      target,
      () => (this.handlingPacket ? 'requesting' : this.resumed ? 'waiting' : 'idle'),
      (text) => this.print(text),
    );
    this.unsubscribe = [
      () => this.notices.close(),
      target.on('stop', (stop) => this.stopped(stop)),
      target.on('output', ({ stream, bytes }) => {
        if (this.resumed && isConsole(stream)) this.print(bytes);
      }),
      target.on('finding', (finding) => this.resumed && this.print(explainFinding(finding))),
    ];
  }

  /**
   * Handles Ctrl-C. While GDB steps through a line or tests a condition, the target is mostly
   * stopped, so the request is kept for the next resume. A Ctrl-C that crosses an ordinary stop
   * reply in transit has no effect.
   */
  interrupt(): void {
    this.interruptPending = this.resumed !== undefined || this.target.lastStop.reason !== 'halt';
    if (this.resumed) this.target.halt();
  }

  /** Halts with no stop reply, for a packet that has a reply of its own. */
  halt(): void {
    this.resumed = undefined;
    this.target.halt();
  }

  /** Prints on GDB's console. GDB allows it while it waits for a stop or for a monitor command. */
  print(text: Uint8Array | string): void {
    const bytes = Buffer.from(text);
    if (this.terminal.buffer) return void this.deferredOutput.push(bytes);
    for (let at = 0; at < bytes.length; at += CONSOLE_PIECE) {
      this.link.send(`O${toHex(bytes.subarray(at, at + CONSOLE_PIECE))}`);
    }
  }

  readRegisters(): number[] {
    return GDB_REGISTERS.map((name) => this.target.register(name).peek());
  }

  /** Notes that GDB now knows the true registers. */
  refreshCache(): void {
    this.cachedRegisters.splice(0, Infinity, ...this.readRegisters());
  }

  /** Powers the device on afresh, with the program at its entry point. */
  restart(): void {
    this.halt();
    this.loads.completePendingLoad();
    this.target.apply({ kind: 'load', image: this.target.image });
    this.ended = false;
  }

  resume(mode: 'continue' | 'step', signal = 0): void {
    const { target, breakpoints } = this;
    // Another client may have set the device running, and a step has to start from a stop.
    this.halt();
    this.loads.completePendingLoad();
    const word = (address: number): number | undefined => peekWord(target.machine.bus, address);
    // A breakpoint at GDB's guess of the next PC marks a step. An older breakpoint counts too,
    // since GDB sets no second one at an address. A false match does no harm: GDB ignores the stop
    // and resumes.
    const guesses = [this.readRegisters(), this.cachedRegisters].map((registers) =>
      guessNextPc({ register: (number) => registers[number], word }),
    );
    const guessedStep =
      mode === 'continue' &&
      guesses.some((guess) => guess !== undefined && breakpoints.typeAt(guess) !== undefined);
    if (guessedStep) this.conditions.stepping();
    // GDB removes a breakpoint to step past it, so one just set at the PC is meant to be hit.
    if (
      mode === 'continue' &&
      breakpoints.newlyInserted.has(target.pc) &&
      !guesses.includes(target.pc)
    )
      target.rearm();
    breakpoints.newlyInserted.clear();

    const { lastStop } = target;
    this.resumed = { guessedStep, passed: signal === signalOf(lastStop) ? lastStop : undefined };
    this.print(this.loads.warning + this.notices.take() + describeHold(target));
    this.loads.warning = '';
    target.resume(guessedStep ? 'step' : mode);
    this.interruptPending &&= guessedStep || this.midStep;
    if (this.interruptPending) target.requestHalt();
  }

  /**
   * Runs backwards. GDB asks for reverse steps outright, so none has to be guessed. A device with
   * no history reports that it is at the start of it.
   */
  reverse(mode: 'continue' | 'step'): void {
    const { target } = this;
    this.halt();
    this.loads.completePendingLoad();
    this.breakpoints.newlyInserted.clear();
    this.print(this.notices.take());
    if (!target.history) {
      this.print('The device keeps no history: see --history.\n');
      return this.link.send(signalReply(this, SIGNAL.TRAP, HISTORY_START));
    }
    if (mode === 'step') this.conditions.stepping();
    this.resumed = { guessedStep: false, backwards: true };
    target.reverse(mode);
    this.interruptPending &&= this.midStep;
    if (this.interruptPending) target.requestHalt();
  }

  /** Call when GDB has answered a read of its terminal, and so waits for a stop again. */
  terminalRead(count: number, interrupted: boolean): void {
    const { target } = this;
    this.terminal.completeRead(count, interrupted);
    for (const text of this.deferredOutput.splice(0)) this.print(text);
    if (interrupted) this.interrupt();
    if (!target.running) this.report(target.lastStop);
  }

  private stopped(stop: Stop): void {
    const { target, resumed } = this;
    if (this.terminal.buffer) return;
    if (!resumed?.backwards || stop.reason !== 'halt' || this.interruptPending)
      return this.report(stop);
    // Another client has halted the reverse search, and may be about to change the device.
    queueMicrotask(() => target.running || this.report(target.lastStop));
  }

  private report(stop: Stop): void {
    const { resumed, target } = this;
    if (!resumed) return;
    const { passed, guessedStep } = resumed;
    this.resumed = undefined;
    this.midStep = guessedStep || resumed.backwards === true;
    if (stop.reason === 'halt') this.interruptPending = false;
    if (stop.reason === 'breakpoint') this.conditions.hit();
    // The program has no signal handlers, so a passed signal that recurs at once ends it.
    const fatal =
      (stop.reason === 'fault' || stop.reason === 'abort') &&
      passed?.pc === stop.pc &&
      passed.cycles === stop.cycles;
    this.ended = fatal || stop.reason === 'exit';
    if (stop.reason === 'exit') return this.link.send(`W${byte(hostStatus(stop.status))}`);
    if (fatal) return this.link.send(`X${byte(signalOf(stop))}`);
    this.print(explainStop(target, stop) ?? '');
    this.refreshCache();
    this.link.send(
      signalReply(
        this,
        signalOf(stop),
        detailOf(stop, this.breakpoints, guessedStep, this.features),
      ),
    );
  }

  /** Removes this GDB's breakpoints. A running device runs on. */
  close(): void {
    for (const unsubscribe of this.unsubscribe) unsubscribe();
    this.breakpoints.clear();
    this.loads.completePendingLoad();
    if (this.resumed?.guessedStep) this.target.halt();
  }
}
