// Expected values are the initialisers of variables.c, and what C says of its operators.
import fc from 'fast-check';
import t from 'tap';
import { UserError } from '#core/util/errors';
import { firmwarePath, imageAt } from '#test/firmware';
import { debugging, lineOf } from '#test/source';

const session = debugging(imageAt(firmwarePath('variables-O0')));
const { target, source, value, look } = session;
session.runTo({ file: 'variables.c', line: lineOf('walked') });

const table = (t, cases, read = value) =>
  t.strictSame(Object.fromEntries(Object.keys(cases).map((each) => [each, read(each)])), cases);

function refusalOf(expression) {
  try {
    return `no error, but ${value(expression)}`;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return error.message;
  }
}

t.test('variables of every type have their initial values', async (t) => {
  table(t, {
    tiny: "-7 '\\371'",
    byte: "200 '\\310'",
    half: '-1234',
    word: '4000000000',
    big: '-1234567890123456789',
    huge: '18446744073709551615',
    single: '0.1',
    twice: '-0.0025',
    phasor: '1.5 + -2i',
    yes: 'true',
    mode: 'FAST',
    flags: `{ready = 1, level = -3, wide = ${0x123456789a}, mode = BACKWARDS}`,
    name: '"dm643x"',
    grid: '{{1, 2, 3}, {-4, -5, -6}}',
    'first.next->next->weight': '0.5',
    'last.raw': '{0, 0, 128, 191}',
    bias: String(2 ** 33),
    'factorial::deepest': '4',
    "'variables.c'::calls": '4',
  });
  t.match(value('greeting'), /^0x\w+ "tab\\t\\"<b>\\"\\n"$/);
  t.match(value('action'), /^0x\w+ <factorial>$/);
  t.equal(look('big').number, undefined, 'a number that JSON would round is given as text alone');
  t.equal(look('half').number, -1234);
});

t.test('types have their names in C', async (t) => {
  const types = {
    grid: 'short [2][3]',
    '&grid[0]': 'short (*)[3]',
    greeting: 'const char *',
    samples: 'sample [50000]',
    action: 'int (*)(int)',
    turns: 'volatile int',
    huge: 'unsigned long long',
    node: 'struct node *',
    'byte + half': 'int',
    'word + big': 'long long',
    'single * 2': 'float',
  };
  table(t, types, (each) => look(each).type);
});

t.test('operators follow C', async (t) => {
  table(t, {
    '1 + 2 * 3 - 4 / 3 % 2': '6',
    '-7 / 2': '-3',
    '-7 % 2': '-1',
    '-1 < 1u': '0',
    '-1 < 1ll': '1',
    '0x7fffffff + 1': '-2147483648',
    '0xffffffff >> 31': '1',
    '-8 >> 1': '-4',
    '1ll << 40 | 010': String(2 ** 40 + 8),
    '~byte': '-201',
    'flags.ready - 2': '-1',
    '(short)word': String((4e9 << 16) >> 16),
    '(unsigned char)-1 + 0': '255',
    '(int)-2.9': '-2',
    '(_Bool)0.5': 'true',
    '(enum mode)5': 'SLOW',
    '(uint16_t)-1': '65535',
    '7 / 2.': '3.5',
    'single == 0.1': '0',
    'single == .1f': '1',
    'yes ? 1 : 2.5': '1',
    '0 && 1 / 0': '0',
    "name[1] == 'm' || 1 / 0": '1',
    'sizeof samples / sizeof *samples': '50000',
    'sizeof(struct node *[3])': '12',
    '&grid[1][2] - &grid[0][0]': '5',
    '*(grid[1] + 1)': '-5',
    '((struct node *)&last)->key': '2',
    '*(short (*)[2])grid': '{1, 2}',
    'grid[0][1]@3': '{2, 3, -4}',
    '$sp == B15': '1',
    '$PLLC1.PLLM + 1': '22',
  });
});

t.test('an error points at its place', async (t) => {
  const errors = {
    'half + nosuch': 'there is no variable named nosuch here, at column 8',
    'half +': 'a value is missing, at column 7',
    '(half': '")" is missing, at column 6',
    'half half': 'an operator is missing, at column 6',
    'half # 2': '"#" is not C, at column 6',
    '1 / (half - half)': 'the divisor is zero, at column 3',
    'first.kee': 'struct node has no member named kee, at column 7',
    '*half': 'short is no pointer, at column 1',
    'first + 1': 'struct node is no number or pointer, at column 7',
    '(struct none *)0': 'there is no struct none, at column 2',
    'factorial(3)': 'an expression cannot call a function here: GDB can, at column 10',
    '1 << 32': 'int cannot be shifted by 32, at column 3',
    '09': "09 is no number of C's, at column 1",
    'FAST = 1': 'this cannot be assigned to, at column 6',
  };
  table(t, errors, (each) => refusalOf(each).replace(` of "${each}"`, ''));
  t.match(refusalOf(`${'('.repeat(200)}1${')'.repeat(200)}`), /nested too deeply/);
  t.match(refusalOf(`half${'++'.repeat(1000)}`), /at most 1000 names/);
  t.match(refusalOf(`half${'++'.repeat(999)}`), /cannot be assigned/);
  t.match(refusalOf('1+'.repeat(3000)), /at most 4096 characters/);
  t.equal(value(`${'1+'.repeat(499)}1`), '500', 'the longest expression is evaluated');
  t.has(look('*(int *)0xf0000000'), {
    state: 'unreadable',
    value: '<nothing can be read at 0xf0000000>',
  });
});

t.test('any text is evaluated or refused, and looking changes nothing', async (t) => {
  let inputs = 0;
  const stopCounting = target.on('input', () => inputs++);
  const words =
    `first node grid name flags samples phasor action main _start _end $A4 FAST 0 1 -1 2.5 0xffffffff 'a' "s"
    int char void struct sizeof constructor key next level ( ) [ ] . -> :: * & + - / % << ! ~ ? : @ == && = += ++`.split(
      /\s+/,
    );
  const text = fc.oneof(
    fc
      .array(fc.constantFrom(...words), { maxLength: 7, size: 'max' })
      .map((each) => each.join(' ')),
    fc.string(),
  );
  const inspector = source.inspect();
  let evaluated = 0;
  const isHandled = (expression) => {
    try {
      return inspector.evaluate(expression, false).value.length > 0 && ++evaluated > 0;
    } catch (error) {
      return error instanceof UserError;
    }
  };
  fc.assert(fc.property(text, isHandled), { seed: 1, numRuns: 5000 });
  stopCounting();
  t.ok(evaluated > 100);
  t.equal(inputs, 0);
});

t.test('a large array comes in pages, and each part names itself', async (t) => {
  t.has(look('samples'), {
    children: 50_000,
    indexed: true,
    buffer: { bytes: 100_000, element: 'uint16' },
  });
  t.ok(value('samples').length < 200);
  value('samples[49999] = 7');
  const { total, variables } = source.inspect().parts('samples', { start: 49_998, count: 100 });
  t.equal(total, 50_000);
  t.has(variables, [
    { name: '[49998]', value: '0' },
    { expression: 'samples[49999]', value: '7' },
  ]);
  const members = source.inspect().parts('node', { start: 0, count: 9 }).variables;
  t.strictSame(
    members.map(({ expression }) => expression),
    ['node->key', 'node->next', 'node->weight', 'node->raw'],
  );
});

t.test('an assignment converts, and changes its own bits alone', async (t) => {
  table(t, {
    'flags.level = 17': '-15',
    'flags.wide += 1': String(0x123456789b),
    flags: `{ready = 1, level = -15, wide = ${0x123456789b}, mode = BACKWARDS}`,
    'half = byte = 300.7': '44',
    'half++': '44',
    '--half': '44',
    'twice = 3': '3',
    'name = "ab"': '"ab"',
    '$A20 = -2': '-2',
    $A20: '-2',
  });
  t.match(
    refusalOf('(half = 1) + (*(int *)0xf0000000 = 2)'),
    /nothing can be written at 0xf0000000/,
  );
  t.equal(value('half'), '44', 'an expression that fails assigns nothing');
  t.throws(() => source.inspect().evaluate('half = 1', false), /may only look/);
});

t.test('a frame has its own variables, and a variable-length array its length', async (t) => {
  t.equal(value('answer', { frame: 1 }), '24');
  t.match(refusalOf('answer'), /no variable named answer/);
  session.runTo({ file: 'variables.c', line: lineOf('filled') });
  t.strictSame(session.locals(), { rows: '6', row: '{0, 2, 6, 12, 20, 30}' });
});

t.test('optimised code says what cannot be trusted', async (t) => {
  const { runTo, look, target } = debugging(imageAt(firmwarePath('variables-O2')));
  runTo({ function: 'triangle' });
  t.has(look('rows'), { value: '6', number: 6, state: undefined }, 'a parameter at the entry');
  const seen = new Map();
  for (let i = 0; i < 12; i++) {
    target.resume('step');
    target.advance(Infinity);
    const { state, value, number } = look('rows + 0');
    seen.set(state, { value, number });
  }
  t.notOk(seen.has(undefined));
  t.match(seen.get('stale'), { value: /^\d+ \(possibly stale\)$/, number: undefined });
});
