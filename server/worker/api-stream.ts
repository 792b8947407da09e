/** The worker's end of an API connection, whose stream carries one notification a line. */
import { toApiError } from '../../protocol/api/errors.js';
import { HANDLERS } from '../../protocol/api/handlers.js';
import { ApiSession, type ApiDevice } from '../../protocol/api/session.js';
import type { EventSink } from '../../protocol/api/subscription.js';
import type { HostedTarget } from '../host/hosted-target.js';
import type { ApiCall, FromWorker } from './messages.js';
import { OutputChannel } from './output-channel.js';
import { RemoteKeyboard } from './remote-keyboard.js';
import { RemoteRun } from './remote-run.js';

export class ApiStream {
  readonly channel: OutputChannel;
  private readonly session: ApiSession;
  private readonly run: RemoteRun;
  private readonly keyboard: RemoteKeyboard;
  private release: (() => void) | undefined;

  constructor(
    stream: number,
    device: ApiDevice,
    private readonly hosted: HostedTarget,
    private readonly post: (message: FromWorker) => void,
    isAlone: () => boolean,
  ) {
    const channel = new OutputChannel(
      (bytes) => post({ kind: 'data', stream, bytes }),
      () => {
        const { media, subscription } = this.session;
        const release = this.run.holdForReader(media.attached || subscription.lossless);
        return () => {
          release();
          this.session.subscription.caughtUp();
        };
      },
    );
    this.channel = channel;
    this.run = new RemoteRun(
      hosted,
      device,
      (method, params) => this.session.subscription.send(method, params),
      ({ reason, status }) => post({ kind: 'run-ended', reason, status }),
      isAlone,
    );
    const sink: EventSink = {
      get congested() {
        return channel.congested;
      },
      send: (message) => channel.write(Buffer.from(`${message}\n`)),
    };
    this.keyboard = new RemoteKeyboard(hosted, () =>
      this.session.subscription.send('console.wantsInput', { cycle: hosted.target.cycles }),
    );
    this.session = new ApiSession(device, sink, this.run, this.keyboard);
  }

  private handle(method: ApiCall['method'], params: object): unknown {
    this.run.handlingRequest = true;
    try {
      return HANDLERS[method](this.session, params as never);
    } finally {
      this.run.handlingRequest = false;
    }
  }

  async call({ call, method, params }: ApiCall): Promise<void> {
    let outcome;
    try {
      outcome = { result: JSON.stringify(await this.handle(method, params)) };
    } catch (error) {
      const report = (): void =>
        this.post({ kind: 'log', level: 'error', message: `${method}: ${(error as Error).stack}` });
      outcome = { error: toApiError(error, report).toJSON() };
    }
    // The events that a request caused come before its reply.
    this.channel.flush();
    this.post({ kind: 'api-reply', call, ...outcome });
  }

  hold(held: boolean): void {
    this.release?.();
    this.release = held ? this.hosted.hold() : undefined;
  }

  gone(): void {
    this.hold(false);
    this.session.close();
    this.run.abort();
    this.keyboard.close();
  }
}
