/** Decides what a breakpoint does when it is reached: by its condition, its hit count and its message. */
import { parse } from '../../debug-info/c/parser.js';
import type { Place } from '../../debug-info/source/places.js';
import { isInlined } from '../../debug-info/source/scopes.js';
import { UserError } from '../../util/errors.js';
import { printable } from '../../util/text.js';
import type { Target } from '../target.js';
import { cpuFrame, machineFrames } from '../unwinder.js';
import { evaluate, holds, type Context, type Tree } from './evaluator.js';
import { formatValue } from './format.js';
import { inlinedFrames, programOf } from './frames.js';
import { Hits, parseHitCondition } from './hits.js';
import { withDoubt } from './inspector.js';
import { ScopeNames } from './names.js';

export interface TriggerOptions {
  condition?: string;
  hitCondition?: string;
  /** Logged in place of a stop, with each `{expression}` replaced by its value. */
  logMessage?: string;
}

interface Expression {
  text: string;
  tree: Tree;
}

const MAX_MESSAGE_LENGTH = 4096;

export class Trigger {
  readonly hits = new Hits();
  private readonly isDue: ((hit: number) => boolean) | undefined;

  constructor(
    private readonly target: Target,
    private readonly options: TriggerOptions,
    private readonly log: (text: string) => void,
  ) {
    const { hitCondition } = options;
    this.isDue = hitCondition?.trim() ? parseHitCondition(hitCondition) : undefined;
  }

  /**
   * The test for one place, which is true if the device is to stop. A watchpoint has no place, so its
   * expressions see no local variables. Throws if one cannot be parsed there.
   */
  testAt(place: Place | undefined): () => boolean {
    const { target, hits, options } = this;
    const program = place ? place.program : programOf(target);
    const around = (place && program?.scopesAt(place.address)) ?? [];
    const calls = around.filter(isInlined).map((call) => around.indexOf(call));
    const depth = place?.depth ?? calls.length;
    const names = new ScopeNames(
      target,
      program,
      around.slice(calls[depth - 1] ?? 0, calls.at(depth)),
    );
    const compile = (text: string): Expression => ({ text, tree: parse(text, names) });
    const condition = options.condition?.trim() ? compile(options.condition) : undefined;
    const message = options.logMessage
      ? options.logMessage.split(/\{([^{}]*)\}/).map((part, i) => (i % 2 ? compile(part) : part))
      : undefined;
    const context = (): Context => {
      const [machine] = place ? machineFrames(target, cpuFrame(target, place.address)) : [];
      return { target, program, frame: machine && inlinedFrames(target, machine, depth)[0] };
    };

    return () => {
      // The programs of one image may share addresses.
      if (place?.program && place.program.info !== target.debug) return false;
      const { cycles, runsBackwards } = target;
      try {
        if (condition && !holds(condition.text, condition.tree, context())) return false;
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        if (!runsBackwards && hits.add(cycles)) this.log(`the condition failed: ${error.message}`);
        return true;
      }
      const isNew = !runsBackwards && hits.add(cycles);
      const hit = this.isDue && hits.numberAt(cycles);
      if (this.isDue && (hit === undefined || !this.isDue(hit))) return false;
      if (message && isNew) this.log(filledIn(message, context()));
      return !message;
    };
  }
}

function filledIn(message: (string | Expression)[], context: Context): string {
  const parts = message.map((part) => {
    if (typeof part === 'string') return part;
    try {
      const value = evaluate(part.text, part.tree, context);
      return withDoubt(formatValue(context.target, value), value.doubt);
    } catch (error) {
      if (error instanceof UserError) return `<${error.message}>`;
      throw error;
    }
  });
  return printable(parts.join(''), MAX_MESSAGE_LENGTH);
}
