// How quickly the debug adapter opens a large program, and steps through it.
import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '#server/toolchain/cache';
import { startEditor } from '#test/editor';
import { firmwarePath } from '#test/firmware';
import { lineOf, VARIABLES_SOURCE } from '#test/source';
import { largeFor } from './large-programs.js';
import { asOwner, percentile, table } from './measure.js';
import { forDevice } from './programs.js';

const [OPENINGS, STEPS] = [5, 100];
const [SOURCES, OTHER] = ['sqlite3', 'duktape/device/duktape.o'].map((name) =>
  join(cacheFolder(), 'benchmark', name),
);

async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

/** A move, and then all that an editor asks for at a stop. */
async function move(editor, command) {
  const stop = await editor.go(command);
  await editor.ask('threads');
  await editor.variables(await editor.scope('Locals'));
  return stop;
}

async function open(owner, program, request, args) {
  const editor = await startEditor(owner);
  await editor.until('initialized', 'launch', { program, sourceDirs: [SOURCES] });
  await editor.ask(request, args);
  assert.match((await move(editor, 'configurationDone')).reason, /breakpoint/);
  return editor;
}

export default async function source() {
  // Both are built here, and then linked into one program for its size.
  for (const name of ['database', 'javascript']) largeFor('device', name, 1);
  const program = forDevice(
    'large/database',
    1,
    '-w',
    `-I${SOURCES}`,
    join(SOURCES, 'device/sqlite3.o'),
    OTHER,
    '-lm',
  );
  const stopAt = (owner, name) =>
    open(owner, program, 'setFunctionBreakpoints', { breakpoints: [{ name }] });
  const rows = [];
  const add = (title, times) =>
    rows.push([title, ...[0.5, 0.95, 1].map((part) => percentile(times, part).toFixed(1))]);

  const [openings, loops] = [[], []];
  while (openings.length < OPENINGS) {
    await asOwner(async (owner) => openings.push(await timed(() => stopAt(owner, 'main'))));
    await asOwner(async (owner) => {
      const where = { source: { path: VARIABLES_SOURCE }, lines: [lineOf('loop')] };
      const editor = await open(owner, firmwarePath('variables-O0'), 'setBreakpoints', where);
      loops.push(await timed(() => move(editor, 'next')));
      assert.equal(await editor.value('samples[19999]'), '19999');
    });
  }
  add('from the start of the process to a stop at main (goal: 1000)', openings);

  await asOwner(async (owner) => {
    const editor = await stopAt(owner, 'sqlite3RunParser');
    await editor.ask('setFunctionBreakpoints', { breakpoints: [] });
    for (const command of ['stepIn', 'next', 'stepBack']) {
      const times = [];
      while (times.length < STEPS) {
        // Steps over calls alone, in either direction, would soon leave the program.
        if (command !== 'stepIn') for (let i = 0; i < 3; i++) await editor.go('stepIn');
        times.push(
          await timed(async () => assert.equal((await move(editor, command)).reason, 'step')),
        );
      }
      add(`${command} (goal: 20)`, times);
    }
  });
  add('next, over a one-line loop of 20,000 turns in a small program', loops);
  const megabytes = (statSync(program).size / 1e6).toFixed(1);
  table(
    `The debug adapter on SQLite and Duktape, ${megabytes} MB, in ms until the stack and the locals have come`,
    [['', 'median', '95%', 'most'], ...rows],
  );
}
