import { readFileSync } from 'node:fs';
import t from 'tap';
import { PACKETS } from '#protocol/gdb/packet-table';
import { GdbServer } from '#protocol/gdb/server';
import { DEMO, firmwarePath, imageAt } from '#test/firmware';
import { directClient, escaped, hexOf, textOf, unescaped, wordHex, wordOf } from '#test/rsp';
import { get, targetWith } from '#test/target';

const PATH = firmwarePath('chosen-O0');
const image = imageAt(PATH);
const at = (name) => image.symbols.resolve(name).toString(16);
const [SPIN, FAULT, ILLEGAL] = [1, 2, 3];
const target = targetWith(image);
const sent = [];

/** A new client of a device that has just been loaded. */
function attach(loaded = image) {
  target.apply({ kind: 'load', image: loaded ?? undefined });
  for (const { id } of target.breakpoints.list()) target.breakpoints.remove(id);
  const client = directClient(target);
  const { write } = client;
  client.write = (data) => (sent.push(data.slice(1, 30)), write(data));
  attach.last?.drop();
  return (attach.last = client);
}

const choose = (client, ending) => client.ask(`M${at('ending')},4:${wordHex(ending)}`);
const pcOf = (reply) => wordOf(/21:(\w{8});/.exec(reply)[1]).toString(16);

function readDocument(client, object, annex = '') {
  let [text, reply] = ['', 'm'];
  while (reply[0] === 'm') {
    reply = client.ask(`qXfer:${object}:read:${annex}:${text.length.toString(16)},100`);
    text += unescaped(reply.slice(1)).toString();
  }
  return text;
}

/** Does what GDB's `file` and `load` do. */
function load(client, { segments, entry }, symbols) {
  for (let reply = client.ask('qSymbol::'); reply !== 'OK';) {
    const name = reply.slice('qSymbol:'.length);
    reply = client.ask(`qSymbol:${symbols.address(textOf(name))?.toString(16) ?? ''}:${name}`);
  }
  for (const { address, size, bytes } of segments)
    if (bytes) client.ask(`X${address.toString(16)},${size.toString(16)}:${escaped(bytes)}`);
  client.ask(`P21=${wordHex(entry)}`);
}

t.test('the server says what it supports, and answers the rest with nothing', async (t) => {
  const client = attach();
  const features = client.ask('qSupported:swbreak+').split(';');
  for (const each of ['PacketSize=20000', 'QStartNoAckMode+', 'swbreak+', 'qXfer:features:read+'])
    t.ok(features.includes(each), each);
  t.equal(client.ask('vCont?'), 'vCont;c;C;s;S');
  for (const each of ['vMustReplyEmpty', 'qTStatus', 'Z5,0,4', 'kill', ''])
    t.equal(client.ask(each), '', each);
  t.equal(client.ask('QStartNoAckMode'), 'OK');
});

t.test('the program is one thread of a process that GDB attached to', async (t) => {
  const client = attach();
  const asked = ['Hg0', 'Hc-1', 'T1', 'qC', 'qfThreadInfo', 'qsThreadInfo', 'qAttached'];
  t.same(asked.map(client.ask), ['OK', 'OK', 'OK', 'QC1', 'm1', 'l', '1']);
  t.match(readDocument(client, 'threads'), '<threads>\n<thread id="1"/>\n</threads>');
  t.match(client.ask('?'), /^T05.*thread:1;$/);
  t.equal(pcOf(client.ask('?')), at('_start'));
});

t.test('registers come in the order of the description, and can be written', async (t) => {
  const client = attach();
  const description = readDocument(client, 'features', 'target.xml');
  const names = [...description.matchAll(/<reg name="(\w+)"/g)].map(([, name]) => name);
  t.same(
    [4, 31, 32, 33, 34, 65, 66, 68].map((number) => names[number]),
    ['A4', 'B15', 'CSR', 'PC', 'A16', 'B31', 'TSR', 'RILC'],
  );
  t.equal(client.ask('P22=78563412'), 'OK');
  t.same([client.ask('p22'), get(target, 'A16')], ['78563412', 0x12345678]);
  const all = client.ask('g');
  t.equal(all, names.map((name) => wordHex(get(target, name))).join(''));
  t.equal(client.ask(`Gefbeadde${all.slice(8)}`), 'OK');
  t.equal(client.ask('g'), `efbeadde${all.slice(8)}`);
  for (const bad of ['G00', 'pff', 'P0=1', `P${names.indexOf('DNUM').toString(16)}=01000000`])
    t.match(client.ask(bad), /^E/, bad);
  t.equal(client.ask('qXfer:features:read:other.xml:0,100'), 'E00');
});

t.test('memory is read up to its end, and is never made up', async (t) => {
  const client = attach();
  t.equal(client.ask('M1081fffe,2:abcd'), 'OK');
  t.equal(client.ask('m81fffe,2'), 'abcd', 'through the local alias');
  t.equal(client.ask('m1081fffe,10'), 'abcd');
  for (const bad of ['m70000000,4', 'mffffffff,8', 'M1081fffe,4:00000000', 'M1081fffe,2:00'])
    t.match(client.ask(bad), /^E/, bad);
  t.equal(client.ask('m1081fffe,2'), 'abcd', 'a refused write writes nothing');
  t.equal(client.ask('m80000000,ffffffff').length, 0x20000);
});

t.test('viewing a UART at any width drains no FIFO and clears no flag', async (t) => {
  const client = attach();
  const [RBR, IER, FCR, LCR, MCR, LSR, DLL, PWREMU] = [
    '00',
    '04',
    '08',
    '0c',
    '10',
    '14',
    '20',
    '30',
  ].map((offset) => `1c200${offset}`);
  const setUp = [
    [DLL, 1],
    [FCR, 1],
    [LCR, 3],
    [IER, 7],
    [MCR, 0x10],
    [PWREMU, 0x6001],
  ];
  for (const [address, value] of [...setUp, [RBR, 0x41], [RBR, 0x42]])
    client.ask(`M${address},4:${wordHex(value)}`);
  // In loopback the two bytes come back, given time.
  choose(client, SPIN);
  client.run('c', 20_000);
  client.ask('?');
  const before = client.ask(`m${RBR},18`);
  for (const width of [1, 2, 4, 8])
    for (let offset = 0; offset < 0x18; offset += width)
      client.ask(`m${(0x1c20000 + offset).toString(16)},${width}`);
  t.equal(client.ask(`m${RBR},18`), before);
  t.same([client.ask(`m${RBR},1`), wordOf(client.ask(`m${LSR},4`)) & 1], ['41', 1]);
});

t.test('the memory map lists memories and peripheral space', async (t) => {
  const spans = [
    ...readDocument(attach(), 'memory-map').matchAll(/type="(\w+)" start="(\w+)" length="(\w+)"/g),
  ];
  const typesAt = (address) =>
    spans
      .filter(([, , start, length]) => address >= +start && address < +start + +length)
      .map(([, type]) => type);
  t.same([0x8fffffff, 0x00800000, 0x01c20000, 0x01800000, 0x00100000].map(typesAt), [
    ['ram'],
    ['ram'],
    ['ram'],
    ['ram'],
    ['rom'],
  ]);
  t.same(typesAt(0x70000000), []);
});

t.test('memory is summed and searched on the server', async (t) => {
  const client = attach();
  client.ask('X880ffffc,9:123456789');
  t.equal(client.ask('qCRC:880ffffc,9'), 'C376e6e7', 'the check value of CRC-32/MPEG-2');
  t.equal(client.ask('qSearch:memory:88000000;200000;3456'), '1,880ffffe');
  t.equal(client.ask('qSearch:memory:88000000;100001;3456'), '0');
  t.match(client.ask('qCRC:1081fff0,20'), /^E/);
  t.match(client.ask('qSearch:memory:1081fff0;20;x'), /^E/);
});

t.test('the image is the only file served', async (t) => {
  const client = attach();
  const name = readDocument(client, 'exec-file');
  t.equal(name, '/chosen-O0.elf');
  t.equal(client.ask('vFile:setfs:0'), 'F0');
  for (const other of ['just probing', PATH])
    t.equal(client.ask(`vFile:open:${hexOf(other)},0,0`), 'F-1,2');
  t.equal(client.ask(`vFile:open:${hexOf(name)},1,0`), 'F-1,d');
  t.equal(client.ask(`vFile:open:${hexOf(name)},0,0`), 'F1');
  const data = (packet) => unescaped(client.ask(packet).replace(/^F\w+;/, ''));
  const file = data('vFile:pread:1,8000,0');
  // Only the debug information is rewritten, and that lies behind the headers and the code.
  t.same(data('vFile:pread:1,400,40'), readFileSync(PATH).subarray(0x40, 0x440));
  t.equal(data('vFile:fstat:1').readBigUInt64BE(28), BigInt(file.length));
  t.same(['vFile:close:1', 'vFile:close:1'].map(client.ask), ['F0', 'F-1,9']);
});

t.test('output comes as console packets, and exit(3) as W03', async (t) => {
  for (const packet of ['c', 'C00', 'vCont;c', 'vCont;C02:p1.-1']) {
    const client = attach();
    t.same([client.run(packet), client.console], ['W03', 'begun\n'], packet);
  }
});

t.test('a step issues one packet, from an address if one is named', async (t) => {
  const client = attach();
  ['s', 'S00', 'vCont;s:1;c'].forEach((packet, i) =>
    t.equal(pcOf(client.run(packet)), at(`_start+${4 * i + 4}`), packet),
  );
  t.equal(pcOf(client.run(`s${at('_start')}`)), at('_start+4'));
});

t.test('breakpoints stop the program and leave memory alone', async (t) => {
  const client = attach();
  client.ask('qSupported:swbreak+;hwbreak+');
  const code = client.ask(`m${at('main')},4`);
  for (const each of [`Z0,${at('main')},4`, `Z0,${at('main')},4`, `Z1,${at('print')},4`])
    t.equal(client.ask(each), 'OK');
  t.equal(client.ask(`m${at('main')},4`), code);
  t.match(client.run('c'), `T05swbreak:;21:${wordHex(image.symbols.address('main'))}`);
  t.match(client.run('c'), `T05hwbreak:;21:${wordHex(image.symbols.address('print'))}`);
  t.same([`z0,${at('main')},4`, `z1,${at('print')},4`].map(client.ask), ['OK', 'OK']);
  t.same(target.breakpoints.list(), []);
  t.equal(client.ask('Z1,ffffffff,4'), 'OK', 'GDB may guess any address');
});

t.test('a watchpoint on a 4 KiB array names the element, after the access', async (t) => {
  const element = at('big+2800');
  const cases = { 2: ['watch', [41, 42]], 3: ['rwatch', [41]], 4: ['awatch', [41, 41, 42]] };
  for (const [type, [kind, values]] of Object.entries(cases)) {
    const client = attach();
    client.ask(`Z${type},${at('big')},1000`);
    for (const value of values) {
      t.match(client.run('c'), `T05${kind}:${element};`);
      t.equal(client.ask(`m${element},4`), wordHex(value));
    }
    t.equal(client.run('c'), 'W03');
  }
});

t.test('an access that two watchpoints see is one stop', async (t) => {
  const client = attach();
  for (const type of [2, 4]) client.ask(`Z${type},${at('big+2800')},4`);
  for (let i = 0; i < 3; i++) t.match(client.run('c'), /^T05a?watch/);
  t.equal(client.run('c'), 'W03');
});

t.test('a fault is a signal with its explanation, and ends the program if passed', async (t) => {
  for (const [ending, signal, words] of [
    [FAULT, '0b', /load from 0x70000000/],
    [ILLEGAL, '04', /not a C64x\+ instruction/],
  ]) {
    const client = attach();
    choose(client, ending);
    t.match(client.run('c'), `T${signal}`);
    t.match(client.console, words);
    t.match(client.run('c'), `T${signal}`);
    t.equal(client.run(`C${signal}`), `X${signal}`);
  }
});

t.test('Ctrl-C gives one stop reply, and a late one adds none', async (t) => {
  const client = attach();
  choose(client, SPIN);
  t.equal(client.run('c'), undefined);
  client.write('\x03\x03');
  t.match(client.take(), /^T02/);
  t.equal(client.drain(), '');
  t.equal(client.run('c'), undefined);
  client.ask(`Z2,${at('spins')},4`);
  target.advance(1000);
  t.match(client.take(), /^T05watch/);
  client.write('\x03');
  t.equal(client.drain(), '');
  t.match(client.run('c'), /^T05watch/);
});

t.test('Ctrl-C between the steps of a long step is not lost', async (t) => {
  const client = attach();
  const step = (offset) => (client.ask(`Z0,${at(`_start+${offset}`)},4`), client.run('vCont;c'));
  t.match(step(4), /^T05/);
  client.write('\x03');
  t.equal(client.drain(), '');
  t.match(step(8), /^T02/);
  t.match(step(8), /^T05/);
  client.write('\x03');
  client.ask('qfThreadInfo');
  t.match(step(12), /^T05/, 'unless GDB has come to its prompt anyway');
});

t.test('a packet that halts a running program gets one reply', async (t) => {
  for (const [packet, reply] of [
    ['?', /^T05/],
    ['vKill;1', /^OK/],
    ['D', /^OK/],
    ['vRun;', /^T05/],
  ]) {
    const client = attach();
    client.ask('!');
    choose(client, SPIN);
    client.run('c');
    t.match(client.ask(packet), reply, packet);
    target.halt();
    t.equal(client.drain(), '');
  }
});

t.test('under extended-remote, kill and run restart on the same connection', async (t) => {
  const client = attach();
  t.equal(client.ask('!'), 'OK');
  choose(client, SPIN);
  client.run('c');
  t.same(['vKill;a410', 'qfThreadInfo'].map(client.ask), ['OK', 'l']);
  t.equal(pcOf(client.ask('vRun;')), at('_start'));
  t.same([client.ask('qAttached'), client.run('c')], ['0', 'W03']);
  t.equal(client.ask('R00'), undefined);
  t.equal(client.run('c'), 'W03');
  t.equal(pcOf(client.ask('vAttach;1')), at('_start'));
  t.notOk(client.closed);
});

t.test('detach lets the program run, and after kill the next GDB starts afresh', async (t) => {
  const first = attach();
  choose(first, SPIN);
  first.ask(`Z0,${at('main')},4`);
  t.same([first.ask('D'), first.closed, target.running], ['OK', true, true]);
  t.equal(target.advance(Infinity, target.cycles + 10_000), 'more');
  const second = directClient(target, first.server);
  t.match(second.ask('?'), /^T05/);
  t.not(second.ask(`m${at('spins')},4`), wordHex(0));
  t.same([second.ask('k'), second.closed], [undefined, true]);
  const third = directClient(target, first.server);
  t.same([pcOf(third.ask('?')), third.run('c')], [at('_start'), 'W03']);
  third.drop();
});

t.test('a program that GDB loads gets its own output, exit and reset', async (t) => {
  for (const before of [imageAt(DEMO), image, null]) {
    const client = attach(before);
    for (let round = 0; round < 2; round++) {
      load(client, image, image.symbols);
      t.same([client.run('c'), client.console], ['W03', 'begun\n']);
      client.console = '';
      choose(client, FAULT);
    }
    client.monitor('reset');
    t.equal(client.run('c'), 'W03');
  }
});

t.test('the symbols of another program are not trusted, and the user is told', async (t) => {
  const other = imageAt(firmwarePath('chosen-O2'));
  const client = attach(other);
  load(client, image, other.symbols);
  client.run('s');
  t.match(client.console, /use "file PROGRAM" before "load"/);
  for (const { address, size, bytes } of image.segments)
    if (bytes) t.equal(hexOf(target.peek(address, size)), hexOf(bytes));
});

t.test('writing over the code at the PC is a patch, not a new program', async (t) => {
  const client = attach();
  client.ask(`Z0,${at('main')},4`);
  client.run('c');
  choose(client, FAULT);
  client.ask(`M${at('main')},40:${client.ask(`m${at('main')},40`)}`);
  t.match(client.run('c'), /^T0b/);
  t.equal(target.image, image);
});

t.test('monitor commands help, reset, and show the pipeline and code', async (t) => {
  const client = attach();
  t.match(client.monitor('help').text, /help.*reset.*pipeline.*disassemble/s);
  client.run('s');
  t.match(client.monitor('pipeline').text, /<_start\+0x4>\nLoop buffer: idle/);
  t.match(client.monitor('disassemble').text, /^=> .*<_start\+0x4> .* mvkh .*b15/i);
  t.equal(client.monitor('disassemble main+4 3').text.match(/<main\+/g).length, 3);
  t.match(client.monitor('reset halt'), { reply: 'OK', text: /Halted at .*<_start>/ });
  t.equal(target.pc, image.entry);
  for (const [line, text] of Object.entries({
    nonsense: /no monitor command "nonsense"/,
    'reset twice': /no reset named twice/,
    'pipeline 1': /usage: monitor pipeline/,
    'disassemble nowhere': /no symbol named nowhere/,
    'disassemble 0x70000000': /no memory at 0x70000000/,
    'disassemble pc 1001': /from 1 to 1000/,
  }))
    t.match(client.monitor(line), { reply: 'E01', text }, line);
});

t.test('a device with no history is at the start of it, and says why', async (t) => {
  const client = attach();
  for (const packet of ['bs', 'bc']) t.match(client.ask(packet), /^T05replaylog:begin;/);
  t.match(client.console, /keeps no history: see --history/);
});

t.test('an answer to no File-I/O request is passed over', async (t) => {
  t.equal(attach().ask('F4'), '');
});

t.test('a load by another client during a search backwards gives the new PC', async (t) => {
  const own = targetWith(image, { historyBytes: 2 ** 26 });
  const client = directClient(own);
  choose(client, SPIN);
  own.resume();
  own.advance(Infinity, 100_000);
  client.ask('?');
  const replies = [];
  const connection = new GdbServer(own).connect({
    write: (bytes) => replies.push(Buffer.from(bytes).toString()),
    notify() {},
  });
  client.drop();
  connection.receive(Buffer.from('$bc#c5'));
  own.apply({ kind: 'load', image });
  await Promise.resolve();
  t.equal(pcOf(replies.at(-1)), image.entry.toString(16));
  t.match(replies.join(), hexOf('Another client loaded'));
});

t.test('the 65th call within calls is refused, with the cause', async (t) => {
  const client = attach();
  const lower = () => client.ask(`P1f=${wordHex(get(target, 'B15') - 64)}`);
  for (let i = 0; i < 64; i++) {
    lower();
    client.ask(`P13=${wordHex(0x8000_0000 + 4 * i)}`);
    target.apply({ kind: 'settle' });
  }
  t.match(lower(), /^E\.a debugger can make 64 calls/);
});

t.test('every packet of the table was tried above', async (t) => {
  const untried = PACKETS.filter(({ name }) => !sent.some((data) => data.startsWith(name)));
  t.same(untried, []);
});
