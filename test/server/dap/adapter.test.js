// Whole sessions through `dm643x dap`.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { clientOf } from '#test/api';
import { startEditor } from '#test/editor';
import { DEMO, firmwarePath } from '#test/firmware';
import { startServer } from '#test/server';
import { lineOf, lineWith, VARIABLES_SOURCE } from '#test/source';
import { scaling } from '#test/ti-programs';
import { ROOT, scratch } from '#test/toolchain';

const source = { path: VARIABLES_SOURCE };
const DEMO_SOURCE = join(ROOT, 'examples/firmware/demo.c');

t.test('a session on a program', async (t) => {
  const editor = await startEditor(t);
  const { ask, go, value, variables, scope, refusal } = editor;

  t.test('goes on after malformed messages and requests', async (t) => {
    const framed = (text) => `Content-Length: ${text.length}\r\n\r\n${text}`;
    editor.child.stdin.write(`${framed('{"seq": }')}${framed('null')}Content-Length: many\r\n\r\n`);
    t.match(await refusal('next'), /no device yet/);
    t.match(
      editor.output.stderr,
      /is not JSON: .*\n.*no request.*\n.*"Content-Length: many" has no valid/,
    );
    t.equal(await refusal('levitate'), 'there is no request named "levitate"');
    t.match(await refusal('launch', { program: 'none.out' }), /cannot read .*none.out/);
    t.match(await refusal('launch', { program: source.path }), /variables.c/);
    t.match(
      await refusal('launch', { program: DEMO, device: 'z80' }),
      /^launch: device must be one of dm.*"z80"/,
    );
    t.match(
      await refusal('setBreakpoints', { source, breakpoints: [{ line: 'x' }] }),
      /breakpoints\[0\].line must be a whole number/,
    );
  });

  t.test('stops at a line, and shows frames and variables', async (t) => {
    await editor.until('initialized', 'launch', { program: firmwarePath('variables-O0') });
    const wanted = [
      { line: lineOf('walked'), condition: 'step == 1' },
      { line: 999 },
      { line: lineOf('counted'), logMessage: 'n={n}' },
    ];
    const { breakpoints } = await ask('setBreakpoints', { source, breakpoints: wanted });
    t.match(breakpoints, [
      { verified: true, line: lineOf('walked') },
      { verified: false, message: /no code at line 999/ },
      { verified: true },
    ]);
    const stop = await go('configurationDone');
    t.has(stop, { reason: 'breakpoint', hitBreakpointIds: [breakpoints[0].id] });
    t.has(stop.frames, [
      { name: 'walk', line: lineOf('walked'), source },
      { name: 'main', line: lineOf('second') },
    ]);
    t.equal(editor.output.console, 'n=4\nn=3\nn=2\nn=1\n');
    const locals = await variables(await scope('Locals'));
    t.strictSame(Object.keys(locals), ['node', 'steps', 'bias', 'sum', 'step', 'copy']);
    t.has(await variables(locals.node.variablesReference), {
      key: { value: '2', type: 'int', evaluateName: 'node->key' },
    });
    t.equal(await value('word,x'), '0xee6b2800');
    t.match(
      await refusal('evaluate', { expression: 'word = {', context: 'repl' }),
      /at column 8 of "word = {"/,
    );
    t.match(
      await refusal('evaluate', { expression: 'word = 1', context: 'hover' }),
      /may only look/,
    );
  });

  t.test('steps both ways', async (t) => {
    const old = editor.frameId;
    t.has(await go('next'), { reason: 'step', place: `walk:${lineOf('walked') + 1}` });
    t.match(await refusal('scopes', { frameId: old }), /no frame \d+ at this stop/);
    t.match((await go('stepIn')).place, /^clamp:/);
    t.match((await go('stepOut')).place, /^walk:/);
    t.equal((await go('stepBack')).place, `walk:${lineOf('walked') + 1}`);
    const before = await go('reverseContinue');
    t.strictSame([before.reason, await value('step')], ['breakpoint', '1']);
    const address = ({ frames }) => Number(frames[0].instructionPointerReference);
    t.equal(address(await go('next', { granularity: 'instruction' })), address(before) + 4);
    t.equal(address(await go('stepBack', { granularity: 'instruction' })), address(before));
  });

  t.test('pages a large array, with or without help from the editor', async (t) => {
    const { samples } = await variables(await scope('Globals'));
    t.equal(samples.indexedVariables, 50_000);
    const reference = samples.variablesReference;
    t.has(
      await ask('setVariable', { variablesReference: reference, name: '[40001]', value: '3 * 3' }),
      { value: '9' },
    );
    t.has(await variables(reference, { filter: 'indexed', start: 40_000, count: 2 }), {
      '[40001]': { value: '9' },
    });
    const range = (await variables(reference))['[40000..40999]'];
    t.equal((await variables(range.variablesReference))['[40001]'].value, '9');
  });

  t.test('shows registers, memory and disassembly, and runs monitor commands', async (t) => {
    const variablesReference = await scope('Registers');
    await ask('setVariable', { variablesReference, name: 'A30', value: '0x55' });
    t.equal((await variables(variablesReference)).A30.value, '0x00000055');
    const { PLLC1 } = await variables(await scope('Peripherals'));
    t.equal((await variables(PLLC1.variablesReference)).PLLM.value, '0x00000015');
    t.match(await value('monitor clocks', 'repl'), /594 MHz/);

    const { memoryReference } = await ask('evaluate', { expression: 'name' });
    await ask('writeMemory', { memoryReference, offset: 1, data: btoa('M') });
    t.equal(atob((await ask('readMemory', { memoryReference, count: 6 })).data), 'dM643x');
    t.has(await ask('readMemory', { memoryReference: '0x1081fffc', count: 8 }), {
      data: 'AAAAAA==',
      unreadableBytes: 4,
    });

    const pc = (await value('$pc')).split(' ')[0];
    const { instructions } = await ask('disassemble', {
      memoryReference: pc,
      instructionOffset: -700,
      instructionCount: 1400,
    });
    t.equal(instructions.length, 1400);
    t.ok(
      instructions.every(
        ({ address }, i) => i === 0 || Number(address) > Number(instructions[i - 1].address),
      ),
    );
    t.has(
      [instructions[0], instructions[700]],
      [{ presentationHint: 'invalid' }, { address: pc, line: lineOf('walked') }],
    );
  });

  t.test('stops at data, function and instruction breakpoints, and ends', async (t) => {
    await ask('setBreakpoints', { source, breakpoints: [] });
    await ask('setFunctionBreakpoints', { breakpoints: [{ name: 'triangle' }] });
    const { reason, frames } = await go('continue');
    t.strictSame([reason, frames[0].name], ['function breakpoint', 'triangle']);
    await ask('setInstructionBreakpoints', {
      breakpoints: [{ instructionReference: frames[1].instructionPointerReference }],
    });
    t.has(await go('continue'), {
      reason: 'instruction breakpoint',
      place: `main:${lineOf('third')}`,
    });
    const { dataId } = await ask('dataBreakpointInfo', { name: 'samples[700]' });
    await ask('setDataBreakpoints', { breakpoints: [{ dataId }] });
    t.strictSame([(await go('continue')).reason, await value('i')], ['data breakpoint', '700']);
    await ask('setExpression', { expression: 'answer', value: '0', frameId: editor.frameId });
    t.strictSame(await editor.until('exited', 'continue'), { exitCode: 1 });
    await ask('disconnect');
    t.strictSame([await editor.exited, editor.stderr], [0, '']);
  });
});

t.test('output appears once, however often the device passes it', async (t) => {
  const editor = await startEditor(t);
  await editor.until('initialized', 'launch', { program: DEMO, cold: true, runToMain: true });
  await editor.ask('setBreakpoints', {
    source: { path: DEMO_SOURCE },
    lines: [lineWith('  smooth_wave();', DEMO_SOURCE)],
  });
  t.match(await editor.go('configurationDone'), { reason: 'entry', place: /^main:/ });
  await editor.go('continue');
  t.equal((await editor.go('reverseContinue')).description, 'Paused at the start of the history');
  await editor.go('continue');
  await editor.until('terminated', 'continue');
  t.match(
    editor.output.stdout,
    /^Hello from a virtual DM6437\r?\n(.+\r?\n){3}Slept through 10 .*\r?\n$/,
  );
});

t.test('the console takes input, and a variable is read while the CPU runs', async (t) => {
  const editor = await startEditor(t);
  await editor.until('initialized', 'launch', { program: firmwarePath('echo-O0') });
  await editor.ask('configurationDone');
  await editor.value('> phello', 'repl');
  while (!/hello/i.test(editor.output.stdout)) await editor.event('output');
  t.equal(await editor.value('sizeof(int)'), '4');
  t.equal((await editor.go('pause')).reason, 'pause');
});

t.test(
  "a finding stops a program in TI's format, whose sources are found in any letter case",
  async (t) => {
    const project = scratch('project');
    for (const folder of ['Debug', 'src']) mkdirSync(join(project, folder), { recursive: true });
    const [program, path] = [join(project, 'Debug/app.out'), join(project, 'src/main.c')];
    writeFileSync(program, scaling().file);
    writeFileSync(path, '');
    const editor = await startEditor(t, { linesStartAt1: false });
    await editor.until('initialized', 'launch', { program, stopOnEntry: true });
    const { breakpoints } = await editor.ask('setExceptionBreakpoints', {
      filters: ['findings', 'warnings'],
      filterOptions: [{ filterId: 'findings', condition: 'no-such-code' }],
    });
    t.match(breakpoints, [
      { verified: true },
      { verified: true },
      { verified: false, message: /no finding named no-such-code/ },
    ]);
    await editor.ask('setBreakpoints', { source: { path }, lines: [3] });
    t.equal((await editor.go('configurationDone')).reason, 'entry');
    t.has((await editor.go('continue')).frames[0], { name: 'main', line: 3, source: { path } });
    t.equal(
      (await editor.go('stepIn')).place,
      'main:4',
      'a function with no source is stepped over',
    );
    await editor.value('$B3 = 0x10812000', 'repl');
    await editor.value('$PC = 0x10812000', 'repl');
    t.equal((await editor.go('continue')).reason, 'exception');
    t.match(await editor.ask('exceptionInfo'), {
      exceptionId: 'empty-memory',
      description: /only zeros/,
    });
  },
);

t.test('a served device is attached to as it is, and its snapshot opens in the past', async (t) => {
  const token = 'a-token-for-this-test';
  const server = await startServer(t, [
    firmwarePath('variables-O0'),
    '--source-dir',
    join(ROOT, 'test/firmware'),
    '--token',
    token,
  ]);
  const client = await clientOf(t, { ...server, token });
  await client.call('source.setBreakpoint', { file: 'variables.c', line: lineOf('third') });
  await client.call('cpu.continue');
  await client.call('cpu.wait');
  t.has(await client.call('source.evaluate', { expression: 'answer' }), { number: 29 });
  const snapshot = scratch('failed.snap');
  writeFileSync(
    snapshot,
    Buffer.from((await client.call('snapshot.save', { history: true })).data, 'base64'),
  );

  const editor = await startEditor(t);
  t.match(await editor.refusal('attach', { url: server.url, token: 'wrong' }), /token/);
  await editor.until('initialized', 'attach', { url: server.url, token });
  await editor.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'triangle' }] });
  t.equal((await editor.go('configurationDone')).place, `main:${lineOf('third')}`);
  const [stop] = await Promise.all([editor.event('stopped'), client.call('cpu.continue')]);
  t.equal(stop.reason, 'function breakpoint', "another client's run is reported");
  await editor.ask('disconnect');
  while ((await client.call('source.breakpoints')).breakpoints.length > 1);
  t.equal((await client.call('device.status')).state, 'halted');

  const other = await startEditor(t);
  await other.until('initialized', 'launch', {
    program: snapshot,
    sourceDirs: [join(ROOT, 'test')],
  });
  t.has((await other.go('configurationDone')).frames[0], { line: lineOf('third'), source });
  await other.go('stepBack');
  t.equal(await other.value('answer'), '24');
});
