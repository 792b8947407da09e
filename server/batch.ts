/** Runs a program to its end, and judges how it ended. */
import { isConsole, type OutputStream } from '../core/debug/host.js';
import { hostStatus } from '../core/debug/stop.js';
import type { Target } from '../core/debug/target.js';
import { backtrace, explainBacktrace, type BacktraceFrame } from '../core/evidence/backtrace.js';
import { explainFinding, explainStop, HOLD_DESCRIPTIONS } from '../core/evidence/report.js';
import type { Finding } from '../core/findings/findings.js';
import { interruptible } from '../core/megamodule/intc/routes.js';
import type { CacheStatistics } from '../core/megamodule/memory/caches/caches.js';
import { fromSeconds } from '../core/time/clock.js';
import { UserError } from '../core/util/errors.js';
import { printable } from '../core/util/text.js';
import type { HostedTarget } from './host/hosted-target.js';

export const STATUS = {
  expected: 0,
  duration: 0,
  limit: 124,
  error: 125,
  breakpoint: 133,
  abort: 134,
  fault: 139,
} as const;

/** An abort signal with this as its reason ends a run as the time limit would. */
export class Interrupted extends Error {}

export interface BatchOptions {
  maxCycles?: number;
  /** In seconds of the host's time. */
  timeout?: number;
  /** In seconds of the device's time. */
  duration?: number;
  expect?: string;
}

/** Picks the batch options out of a larger object, to send to a server. */
export function pickBatchOptions(options: BatchOptions): BatchOptions {
  const { maxCycles, timeout, duration, expect } = options;
  return { maxCycles, timeout, duration, expect };
}

interface Ending {
  reason: 'exit' | keyof typeof STATUS;
  status: number;
  /** What the program gave `exit`, if `status` is not that. */
  exitStatus?: number;
  /** The explanation, unless the program simply exited. */
  message?: string;
}

/** Must stay plain JSON, since a remote run's result crosses the API unchanged. */
export interface BatchResult extends Ending {
  cycles: number;
  instructions: number;
  pc?: number;
  /** Innermost frame first. Absent if the program exited or the run succeeded. */
  backtrace?: BacktraceFrame[];
  findings: Finding[];
  /** Present only with `--caches`. */
  caches?: CacheStatistics;
}

export interface BatchOutput {
  program(stream: OutputStream, bytes: Uint8Array): void;
  note(text: string): void;
}

/** Makes a function that is fed a stream, and finds the text even if it spans two chunks. */
function matcher(text: string): (bytes: Uint8Array) => boolean {
  const wanted = Buffer.from(text);
  let tail = Buffer.alloc(0);
  return (bytes) => {
    const window = Buffer.concat([tail, bytes]);
    tail = window.subarray(Math.max(0, window.length - wanted.length + 1));
    return window.includes(wanted);
  };
}

function endingAtStop(target: Target, expect: string | undefined): Ending {
  const stop = target.lastStop;
  const calls = stop.reason === 'abort' ? explainBacktrace(backtrace(target)) : '';
  const message = explainStop(target, stop)?.concat(calls).trimEnd();
  if (stop.reason === 'abort' || stop.reason === 'fault')
    return { reason: stop.reason, status: STATUS[stop.reason], message };
  if (stop.reason !== 'exit') return { reason: 'breakpoint', status: STATUS.breakpoint, message };
  const status = hostStatus(stop.status);
  const exit = {
    reason: 'exit',
    status,
    ...(status !== stop.status && { exitStatus: stop.status }),
  } as const;
  const exited = `the program exited with status ${stop.status}`;
  if (expect !== undefined)
    return {
      ...exit,
      status: status || 1,
      message: `${exited} without printing "${printable(expect)}"`,
    };
  return status === (stop.status & 0xff) ? exit : { ...exit, message: exited };
}

/** Whether no event can wake the CPU. A running timer would keep such a run going for ever. */
function isAsleepForever({ machine }: Target): boolean {
  const { cpu, chip, cpuHold } = machine;
  return cpu.dormant && !cpuHold && !interruptible(cpu) && !chip.busy;
}

function endingAtDuration(target: Target, { duration, expect }: BatchOptions): Ending {
  if (expect === undefined) return { reason: 'duration', status: STATUS.duration };
  const message = `the program did not print "${printable(expect)}" in ${duration} s of device time, and is at ${target.symbols.label(target.pc)}`;
  return { reason: 'duration', status: 1, message };
}

function explainIdling({ machine: { cpuHold } }: Target): string {
  return cpuHold
    ? `the CPU ${HOLD_DESCRIPTIONS[cpuHold]}, and only a host can release it`
    : 'the CPU is in IDLE, and nothing is left to wake it';
}

/** The stops that a debugger attached to a server's run can cause. They do not end the run. */
export const DEBUGGER_STOPS = ['halt', 'step', 'breakpoint', 'watchpoint', 'history-start'];

/** Leaves the device free for a debugger when the run ends. `signal` aborts the run. */
export function runBatch(
  hosted: HostedTarget,
  options: BatchOptions,
  output: BatchOutput,
  signal?: AbortSignal,
): Promise<BatchResult> {
  const { target } = hosted;
  const { maxCycles = Infinity, timeout, duration, expect } = options;
  return new Promise((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    let ended = false;
    const end = (ending: Ending): void => {
      if (ended) return;
      ended = true;
      clearTimeout(timer);
      for (const unsubscribe of subscriptions) unsubscribe();
      hosted.limit = Infinity;
      hosted.end = undefined;
      hosted.batch = false;
      hosted.onProgress = () => {};
      const { cpu, chip, findings, blocks } = target.machine;
      chip.media.flush();
      resolve({
        ...ending,
        cycles: cpu.cycles,
        instructions: cpu.instructions,
        pc: target.pc,
        ...(ending.reason !== 'exit' && ending.status !== 0 && { backtrace: backtrace(target) }),
        findings: findings.list(),
        caches: blocks.controllers.caches?.statistics,
      });
      target.requestHalt();
    };
    const limit = (what: string): void =>
      end({
        reason: 'limit',
        status: STATUS.limit,
        message: `${what}, at ${target.symbols.label(target.pc)}`,
      });

    const appeared = expect === undefined ? () => false : matcher(expect);
    const print = (stream: OutputStream, bytes: Uint8Array): void => {
      if (ended || !isConsole(stream)) return;
      output.program(stream, bytes);
      if (appeared(bytes)) end({ reason: 'expected', status: STATUS.expected });
    };
    const subscriptions = [
      target.on('output', ({ stream, bytes }) => print(stream, bytes)),
      target.on('finding', (finding) => output.note(explainFinding(finding))),
    ];
    const abort = (cause: unknown = signal?.reason): void => {
      if (cause instanceof Interrupted) return limit(cause.message);
      const message = cause instanceof UserError ? cause.message : 'the run was given up';
      end({ reason: 'error', status: STATUS.error, message });
    };
    signal?.addEventListener('abort', () => abort());
    if (target.image && target.symbols.symbols.length === 0) {
      output.note(
        `${printable(target.image.name)} has no symbols, so its printf output and exit cannot be seen: name the unstripped executable with --symbols\n`,
      );
    }
    // The limit counts from now, since a server's device may have run before.
    hosted.limit = target.cycles + maxCycles;
    hosted.batch = true;
    if (duration !== undefined) hosted.end = target.machine.scheduler.now + fromSeconds(duration);
    hosted.onProgress = (progress) => {
      if (progress === 'stopped' && DEBUGGER_STOPS.includes(target.lastStop.reason)) return;
      if (target.inPast) return;
      // A stop freezes the UART, and the bytes that it still holds may explain the failure.
      if (progress === 'stopped') print('uart0', target.machine.blocks.uarts.all[0].unsent);
      if (progress === 'stopped') end(endingAtStop(target, expect));
      else if (hosted.ended) end(endingAtDuration(target, options));
      else if (progress === 'idle' || (duration === undefined && isAsleepForever(target)))
        limit(explainIdling(target));
      else if (target.cycles >= hosted.limit) limit(`the limit of ${maxCycles} cycles was reached`);
    };
    if (timeout !== undefined)
      timer = setTimeout(() => limit(`the time limit of ${timeout} s was reached`), 1000 * timeout);
    target.resume();
    if (signal?.aborted) abort();
  });
}
