/** Carries out `console.write`: console input that an API client types. */
import { UserError } from '../../core/util/errors.js';
import { LIMITS } from '../../protocol/api/limits.js';
import type { Keyboard } from '../../protocol/api/session.js';
import type { HostedTarget } from '../host/hosted-target.js';

export class RemoteKeyboard implements Keyboard {
  private typed = Buffer.alloc(0);
  private ended = false;
  /** Set while the program waits for input. */
  private give: ((bytes: Uint8Array) => void) | undefined;
  private restoreConsole: (() => void) | undefined;

  constructor(
    private readonly hosted: HostedTarget,
    private readonly onWanted: () => void,
  ) {}

  type(bytes: Uint8Array, end: boolean): void {
    if (this.hosted.stdin)
      throw new UserError(
        'bad-state',
        "the program's input comes from the file that --stdin names",
      );
    if (this.typed.length + bytes.length > LIMITS.consoleBytes)
      throw new UserError('limit', `at most ${LIMITS.consoleBytes} bytes of input can wait`);
    // Input after an end begins anew, as it does on a terminal.
    if (this.ended && this.typed.length === 0) this.close();
    this.typed = Buffer.concat([this.typed, bytes]);
    this.ended = end;
    this.restoreConsole ??= this.hosted.redirectConsole(() => this.read());
    this.pass();
    this.hosted.wake();
  }

  private read(): Promise<Uint8Array> {
    return new Promise((resolve) => {
      this.give = resolve;
      if (this.pass()) return;
      this.onWanted();
      // A person types, so the device's time does not stand still for the first input.
      queueMicrotask(() => this.hosted.endFirstWait());
    });
  }

  private pass(): boolean {
    const { give, typed } = this;
    if (!give || (typed.length === 0 && !this.ended)) return false;
    [this.give, this.typed] = [undefined, Buffer.alloc(0)];
    give(typed);
    return true;
  }

  close(): void {
    this.restoreConsole?.();
    this.restoreConsole = this.give = undefined;
  }
}
