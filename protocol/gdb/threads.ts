/** Presents DSP/BIOS tasks as GDB's threads, each with one id for the whole session. */
import { savedRegisters, tasksOf, type Task } from '../../core/debug/bios/tasks.js';
import type { Target } from '../../core/debug/target.js';

/** The id of the CPU while it runs no task: always without DSP/BIOS, else until `main` returns. */
const NO_TASK_THREAD = 1;

export interface Thread {
  id: number;
  task?: Task;
}

export class Threads {
  /** The thread whose registers GDB asks for. Undefined means the current thread. */
  selected: number | undefined;
  private readonly ids = new Map<number, number>();

  constructor(private readonly target: Target) {}

  list(): Thread[] {
    const threads = tasksOf(this.target).map((task) => {
      const id = this.ids.get(task.handle) ?? NO_TASK_THREAD + 1 + this.ids.size;
      this.ids.set(task.handle, id);
      return { id, task };
    });
    return threads.some(({ task }) => task.current)
      ? threads
      : [{ id: NO_TASK_THREAD }, ...threads];
  }

  get current(): number {
    return this.list().find(({ task }) => task?.current)?.id ?? NO_TASK_THREAD;
  }

  /** Selects the current thread and gives its id, since GDB selects the one in a stop reply. */
  selectCurrent(): number {
    this.selected = undefined;
    return this.current;
  }

  /** The saved registers of the selected thread. Undefined if it is the running one. */
  savedRegisters(): Map<string, number> | undefined {
    if (this.selected === undefined) return undefined;
    const task = this.list().find(({ id }) => id === this.selected)?.task;
    return task && !task.current ? savedRegisters(this.target, task) : undefined;
  }
}
