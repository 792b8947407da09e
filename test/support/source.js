// Drives the source-level layer on a target in the test's own process.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SourceDebugger } from '#core/debug/source/source-debugger';
import { targetWith } from './target.js';
import { ROOT } from './toolchain.js';

export const VARIABLES_SOURCE = join(ROOT, 'test/firmware/variables.c');

/** The number of the first line of a file that holds this text. */
export function lineWith(text, path = VARIABLES_SOURCE) {
  const line =
    readFileSync(path, 'utf8')
      .split('\n')
      .findIndex((each) => each.includes(text)) + 1;
  if (line === 0) throw new Error(`no line of ${path} holds ${text}`);
  return line;
}

/** The line of variables.c that has this comment. */
export const lineOf = (mark) => lineWith(`/* ${mark} */`);

export function debugging(image, options) {
  const target = targetWith(image, { historyBytes: 2 ** 25, ...options });
  const source = new SourceDebugger(target);
  const logged = [];
  target.on('log', ({ text }) => logged.push(text));
  const finish = () => {
    for (let slices = 0; target.running; slices++) {
      if (slices === 10_000) throw new Error(`no stop, at ${target.symbols.label(target.pc)}`);
      target.advance(100_000);
    }
    return target.lastStop;
  };
  const session = {
    target,
    source,
    logged,
    run: () => (target.resume(), finish()),
    runBack: () => (target.reverse(), finish()),
    step: (kind, more) => (source.step({ kind, ...more }), finish()),
    /** Runs to a breakpoint that is then removed. */
    runTo(request) {
      const { id } = source.breakpoints.add(request);
      const stop = session.run();
      source.breakpoints.remove(id);
      return stop;
    },
    /** Each frame as `function:line`. */
    stack: (task) => [...source.frames(task)].map(({ name, source }) => `${name}:${source?.line}`),
    look: (expression, place) => source.inspect(place).evaluate(expression, true),
    value: (expression, place) => session.look(expression, place).value,
    locals: (place) =>
      Object.fromEntries(
        source
          .inspect(place)
          .scope('locals', { start: 0, count: 100 })
          .variables.map(({ name, value }) => [name, value]),
      ),
  };
  return session;
}
