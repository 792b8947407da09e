/** The numbers by which an editor refers to frames and to things with parts, until the device moves. */
import { Handles } from '@vscode/debugadapter';
import { UserError } from '../../core/util/errors.js';

export interface FrameReference {
  task?: number;
  frame?: number;
}

export type Container = FrameReference & { hex?: boolean } & (
    | { scope: 'locals' | 'statics' | 'globals' }
    /** With `start` and `count`, a part of an array, for an editor that cannot ask for one. */
    | { expression: string; total: number; indexed?: boolean; start?: number; count?: number }
    | { registers: 'cpu' | 'peripherals' | 'block' | 'fields'; name?: string }
  );

export class References {
  private frames = new Handles<FrameReference>();
  private containers = new Handles<Container>();
  /** For each container, the expression of each part that the editor has been shown, by name. */
  private parts = new Map<number, Map<string, string>>();
  /** Numbers are not used again, so that one from before the last stop is refused. */
  private last = 0;

  reset(): void {
    this.frames = new Handles(this.last + 1);
    this.containers = new Handles(this.last + 1);
    this.parts = new Map();
  }

  private added(id: number): number {
    this.last = Math.max(this.last, id);
    return id;
  }

  addFrame(frame: FrameReference): number {
    return this.added(this.frames.create(frame));
  }

  addContainer(container: Container): number {
    return this.added(this.containers.create(container));
  }

  find(frameId: number): FrameReference | undefined {
    return this.frames.get(frameId);
  }

  frame(id: number): FrameReference {
    return found(this.frames.get(id), `frame ${id}`);
  }

  container(id: number): Container {
    return found(this.containers.get(id), `variables reference ${id}`);
  }

  partsOf(id: number): Map<string, string> {
    const parts = this.parts.get(id) ?? new Map<string, string>();
    this.parts.set(id, parts);
    return parts;
  }
}

function found<T>(value: T | undefined, what: string): T {
  if (value) return value;
  throw new UserError('unknown-name', `there is no ${what} at this stop`);
}
