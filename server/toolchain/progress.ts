/** Shows an install's progress: a ticking line on a terminal, plain lines in a log. */

export interface Output {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

const TERMINAL_TICK_MS = 1000;
// Often enough for CI services that end a job which has fallen silent.
const LOG_TICK_MS = 60_000;
const CLEAR_LINE = '\r\x1b[K';

function duration(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}

export class Progress {
  private readonly began = Date.now();
  private readonly terminal: boolean;

  constructor(private readonly output: Output = process.stderr) {
    this.terminal = output.isTTY === true && process.env.TERM !== 'dumb';
  }

  elapsed(): string {
    return duration(Date.now() - this.began);
  }

  say(line: string): void {
    this.output.write(`${line}\n`);
  }

  /** Shows `label` with the time since the install began, for as long as `work` takes. */
  async during<T>(label: string, work: () => Promise<T>): Promise<T> {
    const show = (): void => {
      const line = `[${this.elapsed()}] ${label}`;
      if (!this.terminal) return this.say(line);
      // A line that wraps cannot be redrawn.
      this.output.write(CLEAR_LINE + line.slice(0, (this.output.columns || 80) - 1));
    };
    show();
    const ticker = setInterval(show, this.terminal ? TERMINAL_TICK_MS : LOG_TICK_MS);
    try {
      return await work();
    } finally {
      clearInterval(ticker);
      if (this.terminal) this.output.write('\n');
    }
  }
}
