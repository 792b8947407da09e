/** Charges every cycle to the call stack that spent it, and reports in speedscope's format. */
import type { Repeat } from '../engine/recorder.js';
import type { StackLevel } from './call-stack.js';
import type { Label } from './routines.js';

const MAX_STACKS = 65_536;

const NOT_STARTED: Label = { name: '(reset or boot)' };
const OVERFLOW: Label = { name: '(other stacks)' };

/** One call stack, as a node of the call tree. */
class Node {
  cycles = 0;
  readonly children = new Map<Label, Node>();
}

export class Profile {
  private readonly root = new Node();
  private size = 0;
  /** While an iteration of a busy wait is recorded: where its cycles go. */
  private journal: [Node, number][] | undefined = undefined;
  private current = this.child(this.root, NOT_STARTED);

  constructor(private since: number) {}

  /** From `cycle` on, time belongs to this stack. */
  enter(top: StackLevel | undefined, cycle: number): void {
    this.current.cycles += cycle - this.since;
    this.journal?.push([this.current, cycle - this.since]);
    this.since = cycle;
    this.current = top ? this.nodeOf(top) : this.child(this.root, NOT_STARTED);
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
        node.cycles += times * cycles;
        this.since += times * cycles;
      }
    };
  }

  private nodeOf(level: StackLevel): Node {
    if (level.attachment) return level.attachment as Node;
    const { parent, label, isInterrupt } = level;
    // A handler's time is not that of the function that it happened to interrupt.
    const above = parent && !isInterrupt ? this.nodeOf(parent) : this.root;
    const full = this.size >= MAX_STACKS && above !== this.root && !above.children.has(label);
    return (level.attachment = this.child(full ? this.child(this.root, OVERFLOW) : above, label));
  }

  private child({ children }: Node, label: Label): Node {
    let node = children.get(label);
    if (!node) {
      children.set(label, (node = new Node()));
      this.size++;
    }
    return node;
  }

  /** Each stack is one sample, weighted by the cycles spent in its innermost function. */
  *speedscope(name: string): Generator<string> {
    const frames = new Map<Label, number>();
    const samples: string[] = [];
    const weights: number[] = [];
    const visit = ({ children }: Node, above: number[]): void => {
      for (const [label, node] of children) {
        if (node.cycles === 0 && node.children.size === 0) continue;
        const index = frames.get(label) ?? frames.size;
        frames.set(label, index);
        const stack = [...above, index];
        if (node.cycles > 0) {
          samples.push(`[${stack.join()}]`);
          weights.push(node.cycles);
        }
        visit(node, stack);
      }
    };
    visit(this.root, []);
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
    yield `${samples.join(',\n')}\n]}]}\n`;
  }
}
