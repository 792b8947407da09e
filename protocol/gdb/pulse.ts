/**
 * Keeps GDB in step with a slow server. After six silent seconds GDB gives a packet up, and would
 * take its late reply for that to the next. Any byte makes it wait anew, so it is sent a `+`.
 */
import { Deframer } from './framing.js';

/** GDB waits for ever on these, or for nothing. */
const UNTIMED = /^(vCont;|[cCsSkRF]|b[cs]$|qRcmd)/;
const REPLY = /\$[^#]*#../;
const PULSE_MS = 1000;
/** A little less than GDB's patience, unless `remotetimeout` is set. */
const PATIENCE_MS = 5800;
/** What arrives so soon after a stall may have waited through all of it. */
const BACKLOG_MS = 250;

/** Packets are binary strings, and times are in ms. Call `tick` at least twice a second. */
export class Pulse {
  private readonly deframer = new Deframer();
  /** The packets that GDB waits for a reply to, and how many of those it may have given up. */
  private pending = 0;
  private lost = 0;
  private acknowledges = true;
  private spoke: number;
  private woke = -Infinity;

  constructor(private looked: number) {
    this.spoke = looked;
  }

  /** This process may itself have been stopped. */
  private look(now: number): void {
    // A GDB that acknowledges passes over late replies by itself.
    if (now - this.looked > PATIENCE_MS && !this.acknowledges)
      [this.woke, this.lost] = [now, this.pending];
    this.looked = now;
  }

  fromGdb(data: string, now: number): void {
    this.look(now);
    for (const frame of this.deframer.push(data)) {
      if (frame.kind !== 'packet' || UNTIMED.test(frame.data)) continue;
      if (this.pending++ === 0) this.spoke = now;
      if (now - this.woke < BACKLOG_MS) this.lost = this.pending;
      if (frame.data === 'QStartNoAckMode') this.acknowledges = false;
    }
  }

  /** Takes whole packets, and gives them less the replies that may be too late. */
  toGdb(data: string, now: number): string {
    this.look(now);
    this.spoke = now;
    for (; this.lost > 0 && REPLY.test(data); this.lost--, this.pending--)
      data = data.replace(REPLY, '');
    for (let at = 0; this.pending > 0 && (at = data.indexOf('#', at) + 1) > 0;) this.pending--;
    return data;
  }

  /** What to send GDB now. */
  tick(now: number): string {
    this.look(now);
    if (this.pending === this.lost || now - this.spoke < PULSE_MS) return '';
    this.spoke = now;
    return '+';
  }
}
