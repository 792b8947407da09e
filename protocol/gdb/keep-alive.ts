/** Keeps GDB from timing out on a slow reply, and drops replies that come after it has. */
import { Deframer } from './framing.js';

/** The packets for which GDB waits without a timeout, or expects no reply. */
const UNTIMED = /^(vCont;|[cCsSkRF]|b[cs]$|qRcmd)/;
const REPLY = /\$[^#]*#../;
const KEEP_ALIVE_MS = 1000;
/** A little less than GDB's timeout for a reply, unless `remotetimeout` is set. */
const GDB_TIMEOUT_MS = 5800;
/** A packet that arrives this soon after a stall may have been sent before it. */
const BACKLOG_MS = 250;

/**
 * After six silent seconds GDB abandons a packet, and would take its late reply for the reply to
 * the next. Any byte restarts that timeout, so a waiting GDB is sent a `+` each second. Packets are
 * binary strings, and times are in ms. Call `tick` at least twice a second.
 */
export class KeepAlive {
  private readonly deframer = new Deframer();
  /** How many packets GDB awaits a reply to. */
  private pending = 0;
  /** How many of the pending packets GDB may have abandoned. */
  private timedOut = 0;
  private acknowledges = true;
  private lastSentAt: number;
  private stallEndedAt = -Infinity;

  constructor(private lastCheckedAt: number) {
    this.lastSentAt = lastCheckedAt;
  }

  /** Notices a long gap between calls, as when this process was suspended. */
  private checkForStall(now: number): void {
    // In acknowledgement mode GDB discards late replies by itself.
    if (now - this.lastCheckedAt > GDB_TIMEOUT_MS && !this.acknowledges)
      [this.stallEndedAt, this.timedOut] = [now, this.pending];
    this.lastCheckedAt = now;
  }

  fromGdb(data: string, now: number): void {
    this.checkForStall(now);
    for (const frame of this.deframer.push(data)) {
      if (frame.kind !== 'packet' || UNTIMED.test(frame.data)) continue;
      if (this.pending++ === 0) this.lastSentAt = now;
      if (now - this.stallEndedAt < BACKLOG_MS) this.timedOut = this.pending;
      if (frame.data === 'QStartNoAckMode') this.acknowledges = false;
    }
  }

  /** Takes whole packets on their way to GDB, and removes the replies that may be too late. */
  toGdb(data: string, now: number): string {
    this.checkForStall(now);
    this.lastSentAt = now;
    for (; this.timedOut > 0 && REPLY.test(data); this.timedOut--, this.pending--)
      data = data.replace(REPLY, '');
    for (let at = 0; this.pending > 0 && (at = data.indexOf('#', at) + 1) > 0;) this.pending--;
    return data;
  }

  /** The keep-alive to send GDB now, or an empty string. */
  tick(now: number): string {
    this.checkForStall(now);
    if (this.pending === this.timedOut || now - this.lastSentAt < KEEP_ALIVE_MS) return '';
    this.lastSentAt = now;
    return '+';
  }
}
