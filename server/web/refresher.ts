/** Has every panel poll the device, one round at a time. */
import type { Client } from '../../protocol/api/client.js';

const RUNNING_MS = 450;
/** Other clients can change a halted device without an event. */
const HALTED_MS = 1000;
/** The least pause, however fast a debugger steps. */
const SOONEST_MS = 40;

/**
 * The page polls and does not follow each event, so what it costs the device does not grow with
 * what the firmware does.
 */
export class Refresher {
  /** Whether the device is running. The run controls set it when they read the status. */
  running = false;
  private readonly readers = new Set<() => Promise<void>>();
  private due = false;
  private wake: (() => void) | undefined;

  constructor(client: Client) {
    const events = ['stop', 'resume'] as const;
    for (const event of events) client.on(event, this.soon);
    // A failure here is the connection's, and the link reports it.
    client.call('events.subscribe', { events: [...events] }).catch(() => undefined);
    void this.loop(client);
  }

  /** Calls `reader` at once, and then in every round until the returned function is called. */
  add(reader: () => Promise<void>): () => void {
    this.readers.add(reader);
    void reader();
    return () => this.readers.delete(reader);
  }

  readonly soon = (): void => {
    this.due = true;
    this.wake?.();
  };

  private async loop(client: Client): Promise<void> {
    let open = true;
    void client.closed.then(() => (open = false));
    while (open) {
      await new Promise((resolve) => setTimeout(resolve, SOONEST_MS));
      if (!this.due) {
        await new Promise<void>((resolve) => {
          this.wake = resolve;
          setTimeout(resolve, this.running ? RUNNING_MS : HALTED_MS);
        });
      }
      this.due = false;
      if (!document.hidden) await Promise.all([...this.readers].map((read) => read()));
    }
  }
}
