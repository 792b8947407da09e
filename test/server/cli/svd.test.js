import t from 'tap';
import { dm643x } from '#test/cli';

const leaf = (text, tag) => new RegExp(`<${tag}>([^<]*)`).exec(text)?.[1];
const all = (text, tag) => text.match(new RegExp(`<${tag}>[^]*?</${tag}>`, 'g')) ?? [];
const named = (text, tag, name) => all(text, tag).find((each) => leaf(each, 'name') === name);

t.test('the registers come as SVD, where the data sheet has them', async (t) => {
  const { status, stdout } = await dm643x(['svd']);
  t.equal(status, 0);
  const open = [];
  for (const [, closes, tag] of stdout.matchAll(/<(\/?)(\w+)[^>]*>/g))
    if (!closes) open.push(tag);
    else if (open.pop() !== tag) open.push('mismatched');
  t.strictSame(open, [], 'every element is closed');
  const names = [...stdout.matchAll(/<name>([^<]*)/g)].map(([, name]) => name);
  t.strictSame(
    names.filter((name) => !/^[A-Z_]\w*$/i.test(name)),
    [],
    'every name is one of C',
  );

  const addressOf = (block, name) => {
    const peripheral = named(stdout, 'peripheral', block);
    return (
      Number(leaf(peripheral, 'baseAddress')) +
      Number(leaf(named(peripheral, 'register', name), 'addressOffset'))
    );
  };
  t.strictSame([addressOf('PLLC1', 'PLLM'), addressOf('UART0', 'LSR')], [0x01c40910, 0x01c20014]);
  const empty = named(
    named(named(stdout, 'peripheral', 'UART0'), 'register', 'LSR'),
    'field',
    'THRE',
  );
  t.strictSame(
    ['bitOffset', 'bitWidth', 'access'].map((tag) => leaf(empty, tag)),
    ['5', '1', 'read-only'],
  );
});
