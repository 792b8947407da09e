import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { Check } from 'typebox/schema';
import { bytesOf, close, OPENING, section } from '#test/ais';
import { clientOf, nextEvent, refusal } from '#test/api';
import { readLcov, readProfile } from '#test/evidence';
import { DEMO, firmwarePath, imageAt } from '#test/firmware';
import { noiseFrame, noiseSamples } from '#test/media';
import { startServer } from '#test/server';

const server = await startServer(t, [DEMO]);
const client = await clientOf(t, server);
const openRpc = await client.call('rpc.discover');
const demo = imageAt(DEMO);
const base64 = (...bytes) => Buffer.from(bytes).toString('base64');
/** `bnop .,5`, as GNU as assembles it at the start of a fetch packet. */
const SPIN = base64(0x20, 0xa1, 0x00, 0x00);
const IDLE = base64(0x00, 0xe0, 0x01, 0x00);
const SCRATCH = 0x8100_0000;

/** Every result in this file is also held against the schema that the server publishes. */
const called = new Set(['rpc.discover']);
async function call(method, params, on = client) {
  const result = await on.call(method, params);
  const { schema } = openRpc.methods.find(({ name }) => name === method).result;
  if (!Check(schema, result)) throw new Error(`${method} gave ${JSON.stringify(result)}`);
  called.add(method);
  return result;
}

async function startAt(code) {
  await call('memory.write', { address: SCRATCH, data: code });
  await call('register.write', { name: 'PC', value: SCRATCH });
}

t.beforeEach(async () => {
  for (const { id } of (await call('breakpoint.list')).breakpoints)
    await call('breakpoint.clear', { id });
  await call('events.unsubscribe');
  await call('image.load', { data: readFileSync(DEMO, 'base64'), name: 'demo' });
});

t.test('a loaded program is halted at its entry point, and runs to its exit', async (t) => {
  t.has(await call('device.status'), { state: 'halted', pc: demo.entry, image: 'demo' });
  t.has(await call('cpu.wait'), { reason: 'halt', pc: demo.entry }, 'a wait needs no running');
  await call('cpu.continue');
  const stop = await call('cpu.wait');
  t.has(stop, { reason: 'exit', status: 0 });
  t.same(await call('cpu.halt'), stop, 'a late halt does not hide the exit');
  t.has(await call('device.status'), { state: 'exited', cycles: stop.cycles });
});

t.test('a breakpoint at a symbol strikes, and a step goes on from it', async (t) => {
  const pc = demo.symbols.address('main');
  const { id } = await call('breakpoint.set', { address: 'main' });
  await call('cpu.continue');
  const stop = await call('cpu.wait');
  t.has(stop, { reason: 'breakpoint', id, pc, symbol: 'main' });
  t.has(await call('breakpoint.list'), { breakpoints: [{ id, address: pc, owner: 'api' }] });
  const step = await call('cpu.step');
  t.equal(step.reason, 'step');
  t.ok(step.pc > pc && step.cycles > stop.cycles);
});

t.test('a watchpoint names the address that was written', async (t) => {
  const { id } = await call('breakpoint.set', { address: 'input+4', kind: 'write', length: 1 });
  await call('cpu.continue');
  const address = demo.symbols.address('input') + 4;
  t.has(await call('cpu.wait'), { reason: 'watchpoint', kind: 'write', id, address });
});

t.test('registers are written and read by name, in any case, with their fields', async (t) => {
  await call('register.write', { name: 'a4', value: '0xdeadBEEF' });
  t.same(await call('register.read', { name: 'A4' }), {
    name: 'A4',
    value: 0xdeadbeef,
    fields: {},
  });
  t.has(await call('register.write', { name: 'B5', value: -2 }), { value: 0xfffffffe });
  t.has(await call('register.read', { name: 'pllc1.pllm' }), { value: 21, fields: { PLLM: 21 } });
  const { registers } = await call('register.list', { prefix: 'psc.mdstat' });
  t.equal(registers.length, 40);
  t.has(registers[39], { name: 'PSC.MDSTAT39', value: 0x1f03, fields: { STATE: 3, LRST: 1 } });
});

t.test('memory is written and read as base64, at numbers and "0x..." alike', async (t) => {
  await call('memory.write', { address: '0x81000001', data: base64(1, 2, 255) });
  t.has(await call('memory.read', { address: SCRATCH, length: 5 }), {
    data: base64(0, 1, 2, 255, 0),
  });
});

t.test('a running CPU can be peeked at, outlasts a wait, and is halted', async (t) => {
  await startAt(SPIN);
  await call('cpu.continue');
  const waiting = call('cpu.wait');
  t.equal((await call('cpu.wait', { timeoutMs: 5 })).reason, 'timeout');
  t.has(await call('memory.read', { address: SCRATCH, length: 4 }), { data: SPIN });
  t.has(await call('device.status'), { state: 'running' });
  t.has(await refusal(call('cpu.step')), { kind: 'bad-state' });
  const stop = await call('cpu.halt');
  t.has(stop, { reason: 'halt', pc: SCRATCH });
  t.same(await waiting, stop, 'the halt overtook the wait, and ended it');
});

t.test('a step into a sleep that nothing ends comes back halted', async (t) => {
  await startAt(IDLE);
  t.has(await call('cpu.step', { timeoutMs: 5 }), { reason: 'halt' });
  t.has(await call('device.status'), { state: 'halted' });
});

t.test('another client sees the run as events, in order and with their cycles', async (t) => {
  const watcher = await clientOf(t, server);
  const seen = [];
  for (const name of ['resume', 'output', 'stop'])
    watcher.on(name, (event) => seen.push({ name, ...event }));
  await watcher.call('events.subscribe', { events: ['stop', 'resume', 'output'] });
  const stopped = nextEvent(watcher, 'stop');
  await call('cpu.continue');
  const { cycle, cycles } = await stopped;
  t.equal(cycle, cycles);
  t.same([...new Set(seen.map(({ name }) => name))], ['resume', 'output', 'stop']);
  t.ok(seen.every((event, i) => event.cycle >= (seen[i - 1]?.cycle ?? 0)));
  const output = seen.filter(({ name }) => name === 'output');
  t.match(output.map(({ text }) => text).join(''), /Hello from a virtual DM6437/);
  t.equal(Buffer.from(output[0].data, 'base64').toString(), output[0].text);
  for (const { name, ...event } of seen) {
    const { params } = openRpc['x-notifications'].find((each) => each.name === name);
    const fits = (each) =>
      each.name in event ? Check(each.schema, event[each.name]) : !each.required;
    if (!params.every(fits)) t.fail(`${name} does not fit its schema`, { event });
  }
});

t.test('the PSC, the clocks and resets answer a host, and tell subscribers', async (t) => {
  await call('events.subscribe');
  t.has(await call('clock.tree'), { 'PLLC1.SYSCLK1': 594e6, 'PLLC1.SYSCLK3': 99e6 });

  const gated = nextEvent(client, 'psc');
  const uart = { module: 19, name: 'UART0', state: 'Disable' };
  t.has(await call('psc.transition', { module: 'uart0', state: 'Disable' }), uart);
  t.has(await gated, uart);
  const { modules } = await call('psc.modules');
  t.has(
    modules.find(({ module }) => module === 19),
    uart,
  );

  await call('icepick.set', { command: 'force-power', asserted: true });
  const [reset, clock] = [nextEvent(client, 'reset'), nextEvent(client, 'clock')];
  await call('device.reset', { type: 'warm' });
  t.has(await reset, { type: 'warm' });
  t.type((await clock).tree['PLLC1.SYSCLK1'], 'number');
  t.has(await call('icepick.status'), { commands: { 'force-power': true } });
  await call('device.reset', { type: 'power-on' });
  t.has(await call('icepick.status'), { commands: { 'force-power': false } });
});

t.test('a CPU in reset can be looked at and halted, but not stepped', async (t) => {
  t.has(await call('psc.localReset', { asserted: true }), { module: 39, localReset: true });
  t.has(await call('device.status'), { state: 'reset' });
  t.has(await refusal(call('cpu.step')), { kind: 'bad-state' });
  await call('cpu.continue');
  t.has(await call('cpu.halt'), { reason: 'halt' });
});

t.test('events, pins and UART bytes enter from outside', async (t) => {
  await call('intc.raise', { event: 37 });
  t.equal(await client.peek('INTC.EVTFLAG1'), 1 << 5);
  await call('gpio.set', { pin: 3, level: 1 });
  t.equal((await client.peek('GPIO.IN_DATA01')) & 8, 8);
  t.same(await call('uart.write', { text: 'é' }), {});
  t.has(await refusal(call('uart.write', {})), { kind: 'invalid-params' });
});

t.test('a finding is told and listed', async (t) => {
  await call('events.subscribe', { events: ['finding'] });
  const told = nextEvent(client, 'finding');
  await call('psc.transition', { module: 'TIMER0', state: 'Disable' });
  await call('register.write', { name: 'TIMER0.PRD12', value: 1 });
  const finding = await told;
  t.equal(finding.code, 'unclocked-module');
  t.same(await call('findings.list'), { findings: [finding] });
});

t.test('a run whose CPU is held says so, and does not blame IDLE', async (t) => {
  for (const [state, words] of [
    ['Disable', 'has no clock'],
    ['SyncReset', 'is held in reset'],
  ]) {
    await call('psc.transition', { module: 'DSP', state });
    t.match(await call('run.start'), { status: 124, message: `the CPU ${words}, and only a host` });
  }
});

t.test("the board's switches, LEDs and EEPROM are a client's to see and set", async (t) => {
  await call('image.load', { data: SPIN, address: '0x10800000' });
  t.match(await call('board.setSwitch', { name: 'dip2', on: true }), {
    switches: { dip1: false, dip2: true },
    expanders: [{ address: 0x38, latch: 0xff, pins: 0xbf }],
  });
  await call('events.subscribe', { events: ['leds'] });
  const changed = nextEvent(client, 'leds');
  const transfer = { ICPSC: 13, ICSAR: 0x39, ICCNT: 1, ICDXR: 0xfd, ICMDR: 0x2e20 };
  for (const [name, value] of Object.entries(transfer))
    await call('register.write', { name: `I2C.${name}`, value });
  await call('cpu.continue');
  t.same((await changed).leds, [false, true, false, false]);
  t.match(await call('board.status'), { cs2: 'sram', leds: [false, true, false, false] });

  const data = bytesOf(OPENING.i2c, section(0x1080_0000, Buffer.alloc(4)), close(0x1080_0000));
  await call('board.fill', { memory: 'eeprom', data: data.toString('base64') });
  const held = Buffer.from((await call('board.readEeprom')).data, 'base64');
  t.same(held, Buffer.concat([data, Buffer.alloc(0x8000 - data.length, 0xff)]));
  t.match(await refusal(call('board.fill', { memory: 'flash', data: SPIN })), { message: 'nor' });
  t.match(await call('board.boot'), { reason: 'halt', pc: 0x10_0000 });
  t.same(await call('image.load', { data: data.toString('base64') }), { entry: 0x1080_0000 });
  t.match(await call('device.status'), { state: 'halted', pc: 0x1080_0000 });
});

t.test('the stop at a watchpoint names the DMA channel that struck it', async (t) => {
  await call('image.load', { data: readFileSync(firmwarePath('coherence-O2'), 'base64') });
  await call('breakpoint.set', { address: 0x8800_1010, kind: 'write' });
  await call('cpu.continue');
  t.has(await call('cpu.wait'), { reason: 'watchpoint', channel: 'EDMA3 channel 5' });
});

t.test('cache.statistics counts only on a device that was made with caches', async (t) => {
  t.match(await refusal(client.call('cache.statistics')), { code: -32003, message: /--caches/ });
  const other = await clientOf(t, await startServer(t, [DEMO, '--caches']));
  await other.call('cpu.step');
  t.has(await call('cache.statistics', {}, other), { L1P: { size: 32768, readMisses: 1 } });
});

t.test('a connection makes another device, moves to it, and is the console of a run', async (t) => {
  const { id, device } = await call('device.create', { device: 'dm6433', temporary: true });
  t.equal(device, 'dm6433');
  t.has(await call('device.use', { id }), { id, clients: 1 });
  t.has(await refusal(client.call('run.start')), { message: 'no program is loaded' });
  await call('image.load', { data: readFileSync(firmwarePath('endings-O2'), 'base64') });
  const [printed, asked] = [nextEvent(client, 'run.output'), nextEvent(client, 'run.wantsInput')];
  const result = call('run.start');
  t.equal(atob((await printed).data), 'ready\n');
  await asked;
  t.match(await refusal(client.call('run.start')), { message: /in a run already/ });
  await call('run.input', { data: btoa('3') });
  t.has(await result, { reason: 'exit', status: 3 });
  t.has(await refusal(client.call('run.input', { data: '' })), { kind: 'bad-state' });

  await call('device.keep', { id });
  await call('device.use', { id: 'default' });
  t.has(await call('device.status'), { image: 'demo', pc: demo.entry });
  t.has(await call('device.list'), { devices: [{ id: 'default' }, { id, clients: 0 }] });
  t.same(await call('device.destroy', { id }), { id });
  t.has(await refusal(client.call('device.use', { id })), { kind: 'unknown-name' });
});

t.test(
  'a listing has packets and compact instructions, and a load is seen in flight',
  async (t) => {
    await call('image.load', { data: readFileSync(firmwarePath('pipeline'), 'base64') });
    const listing = async (params) => (await call('cpu.disassemble', params)).lines;
    // As GNU objdump lists them.
    t.has(await listing({ address: 'packet_a_x4', count: 3 }), [
      { size: 4, word: 0x0528a059, parallel: false, text: 'add .L1 5,a10,a10' },
      { size: 4, word: 0x03294c81, parallel: true, text: 'mpy .M1 a10,a10,a6' },
      { size: 4, word: 0x09ffffaa, parallel: true, text: 'mvk .S2 -1,b19' },
    ]);
    t.has(await listing({ address: 'compact_half_x1', count: 1 }), [{ size: 2, word: 0x8340 }]);
    t.has(await refusal(listing({ address: 0x7000_0000 })), { kind: 'bad-address' });

    const { id, address } = await call('breakpoint.set', { address: 'last_slot_x1' });
    await call('cpu.continue');
    await call('cpu.wait');
    await call('breakpoint.clear', { id });
    t.has(await listing(), { length: 12, 0: { address } });
    // LDW has four delay slots, of which one has issued.
    const { inFlight, asleep } = await call('cpu.pipeline');
    t.same(
      inFlight.filter(({ register }) => register !== 'PC'),
      [{ register: 'A5', value: 11, wait: 3, source: address - 8 }],
    );
    t.same([inFlight.length, asleep], [3, false], 'with two branches');
  },
);

t.test("an event's path tells which gates are shut, whether or not it has come", async (t) => {
  await call('device.reset');
  const used = async () =>
    (await call('intc.paths')).paths
      .filter((path) => path.used)
      .map(({ gates, ...path }) => ({
        ...path,
        shut: gates
          .filter(({ shut }) => shut)
          .map(({ name }) => name)
          .join(),
      }));
  const write = (name, value) => call('register.write', { name, value });
  t.same(await used(), []);
  t.equal((await call('intc.paths')).paths.length, 12, 'from reset, INTn selects event n');
  await write('IER', 1 << 4);
  t.same(await used(), [{ event: 4, name: 'TINTL0', interrupt: 4, used: true, shut: 'NMIE,GIE' }]);
  await call('intc.raise', { event: 84 });
  t.match((await used())[1], { event: 84, shut: 'not-selected', pending: /not selected/ });
  await write('INTC.EVTMASK2', -1);
  await write('INTC.INTMUX1', 0x0706_0204);
  t.has(await used(), {
    length: 3,
    0: { name: 'EVT2', interrupt: 5, shut: 'EVTMASK,IER,NMIE,GIE' },
    2: { event: 84, combiner: 2, interrupt: 5, shut: 'EVTMASK,IER,NMIE,GIE' },
  });
  await write('INTC.EVTMASK2', ~(1 << 20));
  t.has(await used(), { length: 2, 1: { event: 84, shut: 'IER,NMIE,GIE' } });
});

t.test('a client that comes late can read the console, and then only what is new', async (t) => {
  await call('image.load', { data: readFileSync(DEMO, 'base64') });
  const { end: from } = await call('console.read');
  await call('cpu.continue');
  await call('cpu.wait');
  const { data, end } = await call('console.read', { from }, await clientOf(t, server));
  t.match(atob(data), /^Hello from a virtual DM6437.*cycles apart\s+$/s);
  t.equal(end - from, atob(data).length);
  t.same(await call('console.read', { from: end + 1 }), { data: '', end });
});

t.test('registers can be listed by their names', async (t) => {
  const { registers } = await call('register.list', { names: ['pllc1.pllm', 'A4'] });
  t.has(registers, { length: 2, 0: { name: 'PLLC1.PLLM', value: 21 }, 1: { name: 'A4' } });
  t.has(await refusal(call('register.list', { names: ['A99'] })), { kind: 'unknown-name' });
  t.has(await refusal(call('register.list', { names: [], prefix: 'A' })), { parameter: 'names' });
});

t.test(
  'a device runs backwards, tells of a future that is lost, and returns to a snapshot',
  async (t) => {
    const data = readFileSync(firmwarePath('stray-O0')).toString('base64');
    await call('image.load', { data });
    await call('memory.write', { address: 'rounds', data: 'AAEAAA==' });
    await call('cpu.continue');
    const crash = await call('cpu.wait');
    const saved = await call('snapshot.save', { history: true });
    t.ok((await call('cpu.reverseStep')).cycles < crash.cycles);
    await call('breakpoint.set', { address: 'job+32', kind: 'write' });
    const store = await call('cpu.reverseContinue');
    t.match(store, { reason: 'watchpoint', symbol: /^copy/ });
    t.has(await call('history.status'), {
      end: crash.cycles,
      cycles: store.cycles,
      budget: 2 ** 27,
    });

    await call('events.subscribe', { events: ['discard'] });
    const discard = nextEvent(client, 'discard');
    await call('register.write', { name: 'A31', value: 1 });
    t.same(await discard, { cycle: store.cycles, end: crash.cycles });
    const cut = { data: saved.data.slice(0, 400) };
    t.match(await refusal(call('snapshot.restore', cut)), {
      kind: 'bad-snapshot',
      message: /truncated/,
    });
    t.same(await call('snapshot.restore', { data: saved.data }), crash);
    t.same(await call('cpu.reverseContinue'), store);
  },
);

t.test('a client feeds video and audio, and gets what is made of them', async (t) => {
  await call('board.setSwitch', { name: 'dip2', on: false });
  await call('image.load', { data: readFileSync(firmwarePath('loopback-O2'), 'base64') });
  t.match(await refusal(call('video.frame', {})), { kind: 'bad-state', message: /encoder/ });
  const picture = Buffer.from(noiseFrame(0)).toString('base64');
  const listeners = [
    client.on('media.wantsFrame', ({ number, standard }) =>
      call('media.giveFrame', { number, standard, data: picture }),
    ),
    client.on('media.wantsSamples', ({ first, count, rate }) => {
      const data = Buffer.from(noiseSamples(first, count).buffer).toString('base64');
      void call('media.giveSamples', { first, rate, data });
    }),
  ];
  const until = async (name, wanted) => {
    await call('cpu.continue');
    await new Promise((resolve) =>
      listeners.push(client.on(name, (it) => wanted(it) && resolve())),
    );
    await call('cpu.halt');
  };
  await call('media.attach', { videoIn: 'NTSC', audioIn: true, videoOut: true, audioOut: true });
  await until('media.frame', ({ data }) => data === picture);
  t.ok((await call('video.frame', {})).data === picture);
  t.match((await call('video.frame', { format: 'png' })).data, /^iVBORw0KGgo/);

  await call('board.setSwitch', { name: 'dip0', on: true });
  await call('device.reset', { type: 'power-on' });
  await until('media.samples', () => true);
  const { rate, data } = await call('audio.samples', { count: 100 });
  t.equal(rate, 44_100);
  t.equal(Buffer.from(data, 'base64').length, 400);
  t.ok(Buffer.from(noiseSamples(0, 100_000).buffer).includes(Buffer.from(data, 'base64')));
  await call('media.attach', {});
  await call('board.setSwitch', { name: 'dip0', on: false });
  for (const remove of listeners) remove();
});

t.test('a snapshot is read in pieces, and a run is stopped', async (t) => {
  await call('memory.write', {
    address: SCRATCH + 16,
    data: randomBytes(1_500_000).toString('base64'),
  });
  const { bytes } = await call('snapshot.open', {});
  const pieces = [await call('snapshot.read'), await call('snapshot.read')];
  const file = Buffer.concat(pieces.map(({ data }) => Buffer.from(data, 'base64')));
  t.equal(file.length, bytes);
  t.match(await refusal(call('snapshot.read')), { kind: 'bad-state' });
  t.has(await call('snapshot.restore', { data: file.toString('base64') }), { pc: demo.entry });

  await startAt(SPIN);
  const run = call('run.start', {});
  await call('run.stop', { cause: 'enough' });
  t.match(await run, { reason: 'limit', status: 124, message: /^enough, at 0x8100/ });
});

t.test('a recording gives the coverage and the profile of what has run', async (t) => {
  const read = async (report) => atob((await call('recording.read', { report })).data);
  const { name, sources } = await call('image.sources');
  t.equal(name, 'demo');
  t.match(await refusal(call('recording.start', {})), { kind: 'invalid-params' });
  const { start } = await call('recording.start', {
    coverage: true,
    profile: true,
    sources: Object.fromEntries(sources.map((path) => [path, `/here/${path}`])),
  });
  t.match(await refusal(read('profile')), { kind: 'bad-state' });
  const { cycles } = await call('run.start', { maxCycles: 5000 });
  t.same(await call('recording.stop'), { reason: 'run-ended', start, end: cycles, dropped: {} });
  t.equal(
    Object.values(readProfile(await read('profile'))).reduce((a, b) => a + b),
    5000,
  );
  t.match(Object.keys(readLcov(await read('coverage'))), [/^\/here\//]);
  await call('recording.discard');
  t.match(await refusal(read('profile')), { kind: 'bad-state' });
});

t.test('the demo is debugged by its lines and names', async (t) => {
  const file = 'examples/firmware/demo.c';
  t.has(
    (await call('source.files')).files.find((each) => each.file === file),
    { served: false },
  );
  t.match(await refusal(call('source.read', { file })), { message: /--source-dir/ });
  const { id } = await call('source.setBreakpoint', { function: 'filter', hitCondition: '2' });
  await call('cpu.continue');
  t.has(await call('cpu.wait'), { reason: 'breakpoint', id });
  t.has(await call('source.breakpoints'), { breakpoints: [{ id, file, hits: 2 }] });
  t.has(await call('source.variables', { frame: 1 }), { variables: [{ name: 'i', number: 1 }] });
  t.has(await call('source.step', { kind: 'out' }), { reason: 'step' });
  t.has(await call('source.stack', { count: 1 }), {
    frames: [{ function: 'smooth_wave', file }],
    more: true,
  });
  t.has(await call('source.evaluate', { expression: 'taps[3]', hex: true }), { value: '0x1c00' });
  t.strictSame(await call('bios.status'), { tasks: [], semaphores: [], samples: 0 });
  t.match(await call('monitor.run', { command: 'clocks' }), { text: /594 MHz/ });

  const server = await startServer(t, ['--demo']);
  t.match(await call('source.read', { file }, await clientOf(t, server)), { text: /int filter\(/ });
});

t.test(
  'a connection types for the program, and stops it at findings, until it closes',
  async (t) => {
    const other = await clientOf(t, server);
    await call('image.load', { data: readFileSync(firmwarePath('echo-O0'), 'base64') });
    const { end } = await call('console.read');
    await call('console.write', {}, other);
    await Promise.all([nextEvent(other, 'console.wantsInput'), call('cpu.continue')]);
    await call('console.write', { data: btoa('pab.') }, other);
    t.has(await call('cpu.wait'), { reason: 'exit' });
    t.equal(atob((await call('console.read', { from: end })).data), 'ab.');

    await call('findings.stopOn', { codes: ['empty-memory'] }, other);
    await call('register.write', { name: 'PC', value: SCRATCH });
    await call('cpu.continue');
    t.match(await call('cpu.wait'), { cause: 'finding', message: /^empty-memory/ });
    await other.close();
  },
);

t.test('the tests above called every method that rpc.discover lists', async (t) => {
  t.same([...called].sort(), openRpc.methods.map(({ name }) => name).sort());
});
