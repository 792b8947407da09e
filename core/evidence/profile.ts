/** Charges every cycle to the call stack that spent it, and reports in speedscope's format. */
import type { Repeat } from '../engine/recorder.js';
import { append } from '../util/lazy.js';
import { CallTree, ROOT } from './call-tree.js';
import { routineOf, type Label, type Routine } from './routines.js';
import type { StackLevel } from './stack-level.js';

const MAX_STACKS = 65_536;

export class Profile {
  private readonly tree = new CallTree();
  /** By node. */
  private readonly cycles = [0];
  private readonly labelNumbers = new Map<Label, number>();
  private readonly notStarted = routineOf({ name: '(reset or boot)' });
  private readonly overflow = routineOf({ name: '(other stacks)' });
  /** While an iteration of a busy wait is recorded: the nodes that its cycles go to. */
  private journal: [node: number, cycles: number][] | undefined = undefined;
  private current = this.child(ROOT, this.notStarted);

  constructor(private since: number) {}

  /** From `cycle` on, time belongs to this stack. */
  enter(top: StackLevel | undefined, cycle: number): void {
    this.cycles[this.current] += cycle - this.since;
    this.journal?.push([this.current, cycle - this.since]);
    this.since = cycle;
    this.current = top ? top.node || this.nodeOf(top) : this.child(ROOT, this.notStarted);
  }

  /** Call with the stack as it is. */
  beginIteration(top: StackLevel | undefined, cycle: number): void {
    this.enter(top, cycle);
    this.journal = [];
  }

  endIteration(top: StackLevel | undefined, cycle: number): Repeat {
    this.enter(top, cycle);
    const { journal = [] } = this;
    this.journal = undefined;
    return (times) => {
      for (const [node, cycles] of journal) {
        this.cycles[node] += times * cycles;
        this.since += times * cycles;
      }
    };
  }

  private nodeOf(level: StackLevel): number {
    const { parent, routine, isInterrupt } = level;
    // A handler's time is not that of the function that it happened to interrupt.
    const above = parent && !isInterrupt ? parent.node || this.nodeOf(parent) : ROOT;
    const known = this.tree.find(above, routine.labelNumber);
    if (known !== ROOT) return (level.node = known);
    const full =
      this.tree.size >= MAX_STACKS &&
      above !== ROOT &&
      this.tree.find(above, this.numberOf(routine)) === ROOT;
    return (level.node = this.child(full ? this.child(ROOT, this.overflow) : above, routine));
  }

  private numberOf(routine: Routine): number {
    const { labelNumbers } = this;
    if (routine.labelNumber !== 0) return routine.labelNumber;
    if (!labelNumbers.has(routine.label)) labelNumbers.set(routine.label, labelNumbers.size + 1);
    return (routine.labelNumber = labelNumbers.get(routine.label) ?? 0);
  }

  private child(parent: number, routine: Routine): number {
    const label = this.numberOf(routine);
    const known = this.tree.find(parent, label);
    if (known !== ROOT) return known;
    this.cycles.push(0);
    return this.tree.add(parent, label);
  }

  /** Each stack is one sample, weighted by the cycles spent in its innermost function. */
  *speedscope(name: string): Generator<string> {
    const { tree, cycles } = this;
    const labels = [...this.labelNumbers.keys()];
    const children = new Map<number, number[]>();
    for (let node = 1; node <= tree.size; node++) append(children, tree.parents[node], node);
    const frames = new Map<Label, number>();
    const sampled: number[] = [];
    const visit = (parent: number): void => {
      for (const node of children.get(parent) ?? []) {
        if (cycles[node] === 0 && !children.has(node)) continue;
        const label = labels[tree.labels[node] - 1];
        frames.set(label, frames.get(label) ?? frames.size);
        if (cycles[node] > 0) sampled.push(node);
        visit(node);
      }
    };
    visit(ROOT);
    const weights = sampled.map((node) => cycles[node]);
    const head = {
      $schema: 'https://www.speedscope.app/file-format-schema.json',
      name,
      exporter: 'dm643x',
      shared: { frames: [...frames.keys()] },
    };
    const profile = {
      type: 'sampled',
      name: `${name}, in CPU cycles`,
      unit: 'none',
      startValue: 0,
      endValue: weights.reduce((sum, weight) => sum + weight, 0),
      weights,
    };
    const open = (object: object): string => JSON.stringify(object).slice(0, -1);
    yield `${open(head)},\n"profiles":[${open(profile)},\n"samples":[\n`;
    for (const [i, node] of sampled.entries()) {
      const stack: (number | undefined)[] = [];
      for (let at = node; at !== ROOT; at = tree.parents[at])
        stack.push(frames.get(labels[tree.labels[at] - 1]));
      yield `${i > 0 ? ',\n' : ''}[${stack.reverse().join()}]`;
    }
    yield '\n]}]}\n';
  }
}
