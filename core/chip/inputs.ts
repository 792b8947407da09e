/** The registry of what the outside can do to a block: drive a pin, say, or send a byte. */
import type { Members } from '../util/shape.js';

/** The members of each kind of input. A block adds its own kinds, by `declare module`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface InputKinds {}

export type BlockInput = {
  [Kind in keyof InputKinds]: { kind: Kind } & InputKinds[Kind];
}[keyof InputKinds];

export interface InputHandler<Input> {
  /**
   * The input's shape in a snapshot. An input without one is not replayed, and costs a checkpoint
   * instead.
   */
  saved?: Members<Input>;
  /** Throws if the input is bad, and otherwise returns a function that carries it out. */
  prepare(input: Input): () => void;
}

export class Inputs {
  private readonly handlers = new Map<string, InputHandler<never>>();

  define<Kind extends keyof InputKinds>(kind: Kind, handler: InputHandler<InputKinds[Kind]>): void {
    this.handlers.set(kind, handler as InputHandler<never>);
  }

  prepare(input: BlockInput): () => void {
    const handler = this.handlers.get(input.kind);
    if (!handler) throw new Error(`no block takes the input ${input.kind}`);
    return handler.prepare(input as never);
  }

  isReplayed(kind: string): boolean {
    return this.handlers.get(kind)?.saved !== undefined;
  }

  /** The saved shapes of the inputs that are replayed, by kind. */
  get shapes(): Record<string, object> {
    const all = [...this.handlers].flatMap(([kind, { saved }]) => (saved ? [[kind, saved]] : []));
    return Object.fromEntries(all);
  }
}
