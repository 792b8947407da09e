/** Reads the tasks of a DSP/BIOS 5 program from the kernel's own lists. */
import type { Range } from '../../util/ranges.js';
import { printable } from '../../util/text.js';
import { MemoryView } from '../memory-view.js';
import type { Target } from '../target.js';

/** `OBJ_table` holds a queue for each kind of object, and each object follows its queue element. */
const OBJ = { semaphores: 0, tasks: 16, header: 12 };
/** Offsets in a TSK object. */
const TSK = { priority: 28, sp: 36, mode: 44, stack: 56, stackSize: 60, name: 68 };
const MODES = ['running', 'ready', 'blocked', 'terminated'] as const;
/** What `KNL_switch` leaves above a task's saved stack pointer, word by word. */
// prettier-ignore
const SWITCH_FRAME = [
  '', '', 'CSR', 'PC', 'A15', 'B3', 'A14', 'B13', 'A13', 'B12', 'A12', 'B11', 'A11', 'B10', 'A10',
];
/** What `KNL_glue` pops from above the switch frame to start a new task. */
const START_FRAME = ['A4', 'B4', 'A6', 'B6', 'A8', 'B8', 'PC', 'B3', 'A10', 'B10'];
const MAX_OBJECTS = 1024;
const LONGEST_NAME = 64;

export interface Task {
  /** The address of the task's TSK object. */
  handle: number;
  name: string;
  state: (typeof MODES)[number];
  priority: number;
  /** Whether the CPU is running this task, or a handler that interrupted it. */
  current: boolean;
  stack: Range;
}

export const viewOf = (target: Target): MemoryView =>
  new MemoryView((...range) => target.peek(...range));

/** The elements of one of the kernel's circular queues, up to any damage. */
export function elementsOf(memory: MemoryView, queue: number): number[] {
  const links = new Set<number>();
  for (let link = memory.word(queue); link !== queue; link = memory.word(link)) {
    if (link === 0 || links.has(link) || links.size === MAX_OBJECTS) break;
    links.add(link);
  }
  return [...links];
}

/** The handles of all objects of a kind. */
export function objectsOf(target: Target, kind: 'tasks' | 'semaphores'): number[] {
  const table = target.symbols.address('OBJ_table');
  if (table === undefined) return [];
  return elementsOf(viewOf(target), table + OBJ[kind]).map((link) => link + OBJ.header);
}

/** An object from the configuration has its name on the target only if that was asked for. */
export function nameOf(target: Target, handle: number, offset: number): string | undefined {
  const memory = viewOf(target);
  const given = memory.word(handle + offset);
  const name =
    (given !== 0 && memory.text(given, LONGEST_NAME)) ||
    target.symbols.symbols.find(({ address, end }) => address === handle && end > address)?.name;
  return name ? printable(name) : undefined;
}

/** Empty without DSP/BIOS, and until start-up code has set its variables. */
export function tasksOf(target: Target): Task[] {
  const running = target.symbols.address('KNL_curtask');
  if (running === undefined) return [];
  const memory = viewOf(target);
  const handles = objectsOf(target, 'tasks');
  const damaged = handles.findIndex((handle) => memory.word(handle + TSK.mode) >= MODES.length);
  if (damaged >= 0) handles.length = damaged;
  // `KNL_curtask` changes a little before the stack does, so the stack pointer decides.
  const sp = target.register('B15').peek();
  const ownsStack = (handle: number): boolean =>
    (sp - memory.word(handle + TSK.stack)) >>> 0 < memory.word(handle + TSK.stackSize);
  const onCpu = handles.find(ownsStack) ?? memory.word(running);

  return handles.map((handle) => {
    const [mode, current] = [MODES[memory.word(handle + TSK.mode)], handle === onCpu];
    const start = memory.word(handle + TSK.stack);
    return {
      handle,
      name: nameOf(target, handle, TSK.name) ?? 'task',
      state: mode === 'running' || mode === 'ready' ? (current ? 'running' : 'ready') : mode,
      priority: memory.word(handle + TSK.priority) | 0,
      current,
      stack: { start, end: start + memory.word(handle + TSK.stackSize) },
    };
  });
}

/** The registers that a suspended task has saved. It has no use for the others. */
export function savedRegisters(target: Target, { handle }: Task): Map<string, number> {
  const memory = viewOf(target);
  const sp = memory.word(handle + TSK.sp);
  const saved = new Map([
    ...SWITCH_FRAME.map((name, i) => [name, memory.word(sp + 4 * i)] as const),
    ['B14', target.register('B14').peek()],
    ['B15', (sp + 4 * (SWITCH_FRAME.length - 1)) >>> 0],
  ]);
  if (saved.get('B3') !== target.symbols.address('KNL_glue')) return saved;
  // A task that has yet to start is shown as it will be once `KNL_glue` has called its function.
  const top = saved.get('B15') ?? 0;
  START_FRAME.forEach((name, i) => saved.set(name, memory.word(top + 4 + 4 * i)));
  return saved.set('B15', (top + 4 * START_FRAME.length) >>> 0);
}
