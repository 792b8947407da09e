/** Serves GDB's remote protocol for one target, to one GDB at a time. */
import type { Target } from '../../core/debug/target.js';
import { UserError } from '../../core/util/errors.js';
import type { FrameEncoders } from '../frame-encoders.js';
import type { Snapshots } from '../snapshots.js';
import { BadPacket, ERROR, toBinary } from './encoding.js';
import { Deframer, escape, frame, type Frame } from './framing.js';
import { runMonitorCommand } from './monitor.js';
import { findPacket } from './packet-table.js';
import { Session, type Link } from './session.js';
import { FileStore } from './file-store.js';
import type { Terminal } from './terminal.js';

/** A byte stream to one client. */
export interface Transport {
  write(bytes: Uint8Array): void;
  close(): void;
  /** Reports, for the log, that the client attached or why it was refused. */
  notify(event: 'attached' | 'busy' | 'http'): void;
}

export interface Client {
  receive(bytes: Uint8Array): void;
  /** Call when the transport has closed. */
  gone(): void;
}

export class GdbServer {
  private session: Session | undefined;
  /** The stop at which the last GDB saw the program end. The next GDB finds it restarted. */
  private finalStop: Target['lastStop'] | undefined;

  private readonly store: FileStore;

  constructor(
    private readonly target: Target,
    snapshots: Snapshots,
    encoders: FrameEncoders,
  ) {
    this.store = new FileStore(snapshots, encoders);
  }

  /** The device is not touched until the client sends a valid, supported packet. */
  connect(transport: Transport): Client {
    return new Connection(transport, this);
  }

  get busy(): boolean {
    return this.session !== undefined;
  }

  /** Where console input comes from, if a GDB has asked for that. */
  get terminal(): Terminal | undefined {
    const terminal = this.session?.terminal;
    return terminal?.enabled ? terminal : undefined;
  }

  /** Completes a `load` by GDB, before someone else runs the program. */
  completePendingLoad(): void {
    this.session?.loads.completePendingLoad();
  }

  /** Runs a `monitor` command for a client that is no GDB. */
  monitor(line: string): string {
    const { target, store } = this;
    const restart = (): void => target.apply({ kind: 'load', image: target.image });
    const client = { target, store, ended: false, halt: () => target.halt(), restart };
    return runMonitorCommand(client, line, () => this.completePendingLoad());
  }

  attach(link: Link): Session {
    const untouched = this.finalStop === this.target.lastStop && !this.target.running;
    // Restart before the session exists, which would report it as another client's change.
    if (untouched) this.target.apply({ kind: 'load', image: this.target.image });
    return (this.session = new Session(this.target, link, this.store));
  }

  detach(session: Session): void {
    this.finalStop = session.ended ? this.target.lastStop : undefined;
    this.session = undefined;
    session.close();
  }
}

const HTTP_REQUEST = /^[A-Z]{3,8} \S/;
const HTTP_REFUSAL =
  'HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\nThis port speaks the GDB remote protocol.\n';

class Connection implements Client, Link {
  private readonly deframer = new Deframer();
  private session: Session | undefined;
  /** The first bytes received, by which an HTTP request is recognised. */
  private opening = '';
  private acknowledges = true;
  private leaving = false;
  private closed = false;
  private lastReply = '';

  constructor(
    private readonly transport: Transport,
    private readonly server: GdbServer,
  ) {}

  receive(bytes: Uint8Array): void {
    const chunk = toBinary(bytes);
    // A web page can post to this port, with packets of its choice in the body.
    if (
      !this.closed &&
      HTTP_REQUEST.test((this.opening = (this.opening + chunk.slice(0, 10)).slice(0, 10)))
    ) {
      this.write(HTTP_REFUSAL);
      this.transport.notify('http');
      this.close();
    }
    let resent = false;
    for (const each of this.deframer.push(chunk)) {
      if (this.closed) return;
      // Consecutive `-` bytes get one resend, or each byte could ask for a whole packet.
      if (each.kind === 'resend' && resent) continue;
      resent = each.kind === 'resend';
      this.handle(each);
      if (this.leaving) this.close();
    }
  }

  private handle(received: Frame): void {
    const { session, acknowledges } = this;
    switch (received.kind) {
      case 'interrupt':
        return session?.interrupt();
      case 'resend':
        return acknowledges ? this.write(this.lastReply) : undefined;
      case 'corrupt':
        return acknowledges ? this.write('-') : this.send(ERROR.malformed);
      default: {
        if (!session && this.server.busy) {
          this.transport.notify('busy');
          this.write(`+${frame('E.another GDB is attached to this device')}`);
          return this.close();
        }
        if (acknowledges) this.write('+');
        this.lastReply = '';
        const reply = received.kind === 'packet' ? this.execute(received.data) : ERROR.malformed;
        if (reply !== undefined) this.send(reply);
      }
    }
  }

  private execute(data: string): string | undefined {
    const found = findPacket(data);
    if (!found) return '';
    // Checked before attaching, since that halts the device.
    if (found.packet.form?.test(found.rest) === false) return ERROR.malformed;
    if (!this.session) {
      this.session = this.server.attach(this);
      this.transport.notify('attached');
    }
    const { session } = this;
    session.handlingPacket = true;
    try {
      return found.packet.handle(session, found.rest);
    } catch (error) {
      if (error instanceof BadPacket) return ERROR.malformed;
      if (error instanceof UserError && error.code === 'limit') return `E.${escape(error.message)}`;
      if (error instanceof UserError)
        return error.code === 'bad-address' ? ERROR.noMemory : ERROR.refused;
      throw error;
    } finally {
      session.handlingPacket = false;
    }
  }

  private write(data: string): void {
    if (data && !this.closed) this.transport.write(Buffer.from(data, 'latin1'));
  }

  send(packet: string): void {
    this.write((this.lastReply = frame(packet)));
  }

  stopAcknowledging(): void {
    this.acknowledges = false;
  }

  hangUp(): void {
    this.leaving = true;
  }

  private close(): void {
    this.transport.close();
    this.gone();
  }

  gone(): void {
    this.closed = true;
    if (this.session) this.server.detach(this.session);
    this.session = undefined;
  }
}
