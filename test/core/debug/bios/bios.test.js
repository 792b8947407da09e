import t from 'tap';
import { formatLog } from '#core/debug/bios/format';
import { tasksOf } from '#core/debug/bios/tasks';
import { readImage } from '#core/image/read-image';
import { u32 } from '#test/coff';
import { directClient, unescaped, wordOf } from '#test/rsp';
import { runToStop, SWBP, targetWith } from '#test/target';
import { load, underBios } from '#test/ti-programs';

const started = (...source) => targetWith(readImage(underBios(...source), 'a.out'));
const logPrintf = (log, ...words) => `
  ${words.map((word, i) => `${load('a4', word)}\nstw .D2T1 a4,*+b15(${4 + 4 * i})`).join('\n')}
  ${load('a4', log)}
  callp .S2 _LOG_printf,b3`;
const logEvent = (kind) => `
  ${load('a4', '_LOG_system')}
  ${load('a6', 'failed')}
  mvk .S2 5,b4
  mvk .S2 ${kind},b6
  callp .S2 _LOG_event,b3`;

t.test('logs reach the console, and SYS_exit ends the run with its status', async (t) => {
  const target = started(
    `${logPrintf('_trace', 'format', -7, 'title')}
    ${logPrintf('_muted', 'format', 1, 'title')}
    ${logEvent(9)}
    ${logEvent(12)}
    mvk .S1 33,a4
    callp .S2 _UTL_doPutc,b3
    mvk .S1 4,a4
    callp .S2 _SYS_exit,b3`,
    'format: .asciz "%d in %s"\nfailed: .asciz "error %d\\n"',
  );
  t.match(runToStop(target), { reason: 'exit', status: 4 });
  t.equal(target.printed, '-7 in rx<1>\nerror 5\n!');
});

t.test('SYS_abort is an abort, called from where the program called it', async (t) => {
  const target = started('callp .S2 _SYS_abort,b3\nafter: nop');
  t.match(runToStop(target), { reason: 'abort', caller: target.symbols.address('after') });
});

t.test("a log's format has C's conversions, and %r for a symbol", async (t) => {
  const { symbols } = started(SWBP);
  const cases = [
    ['%5d|%-4u|', [-12, 7], '  -12|7   |'],
    ['%08x %X', [0xbeef, -1], '0000beef FFFFFFFF'],
    ['%05d %o%%', [-3, 8], '-0003 10%'],
    ['%c %.2f', [65, 0x3fc00000], 'A 1.50'],
    ['%r %d %d', [symbols.address('pend') + 4, 1], 'pend+0x4 1 %d'],
  ];
  for (const [format, words, text] of cases)
    t.equal(formatLog(format, words, undefined, symbols), text);
});

t.test('tasks are threads, and one that waits has the registers that it saved', async (t) => {
  const client = directClient(started(SWBP));
  const at = (name) => client.target.symbols.resolve(name);
  t.match(client.run('c'), /thread:2;$/);
  t.same(['qfThreadInfo', 'qC', 'T3'].map(client.ask), ['m2,3', 'QC2', 'OK']);
  t.match(client.ask('T1'), /^E/);
  t.match(
    unescaped(client.ask('qXfer:threads:read::0,400')).toString(),
    '<thread id="2" name="worker">running, priority 3</thread>\n' +
      '<thread id="3" name="rx&#60;1&#62;">blocked, priority 5</thread>',
  );
  client.ask('Hg3');
  const registers = client.ask('g').match(/.{8}/g);
  t.same(registers.slice(10, 16).map(wordOf), [10, 11, 12, 13, 14, 15]);
  t.same(registers.slice(26, 30).map(wordOf), [110, 111, 112, 113]);
  t.same([registers[31], client.ask('p21')].map(wordOf), [at('saved+56'), at('pend+8')]);
  t.equal(registers[4], 'xxxxxxxx');
  t.match(client.ask('P4=01000000'), /^E/);
  client.ask('?');
  t.equal(wordOf(client.ask('p21')), client.target.pc, 'a stop reply selects the current thread');
});

t.test('a task that has yet to start stands at its function, with its arguments', async (t) => {
  const fresh = `.align 3
fresh: .word 0, 0, 0, _TSK_exit, 0, _KNL_glue, 0, 0, 0, 0, 0, 0, 0, 0, 0
  .word 41, 42, 0, 0, 0, 0, _sleeper, _TSK_exit, 0, 0
_KNL_glue: nop`;
  const client = directClient(started(SWBP, fresh));
  const at = (name) => client.target.symbols.resolve(name);
  client.target.apply({ kind: 'memory', address: at('made+36'), bytes: u32(at('fresh')) });
  client.run('c');
  client.ask('Hg3');
  t.same(['p21', 'p13', 'p4', 'p14', 'p1f'].map(client.ask).map(wordOf), [
    at('sleeper'),
    at('TSK_exit'),
    41,
    42,
    at('fresh+96'),
  ]);
});

t.test('the stack says which task runs, and a broken list of tasks still ends', async (t) => {
  const target = started(SWBP);
  const write = (place, name) =>
    target.apply({
      kind: 'memory',
      address: target.symbols.resolve(place),
      bytes: u32(target.symbols.resolve(name)),
    });
  runToStop(target);
  write('KNL_curtask', 'made');
  write('made_link', 'worker_link');
  t.same(
    tasksOf(target).map(({ name, current }) => [name, current]),
    [
      ['worker', true],
      ['rx<1>', false],
    ],
  );
});
