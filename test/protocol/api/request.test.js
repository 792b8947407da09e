// Requests that the server refuses, and the words and hints that it gives.
import t from 'tap';
import { clientOf, refusal } from '#test/api';
import { DEMO } from '#test/firmware';
import { startServer } from '#test/server';

const client = await clientOf(t, await startServer(t, [DEMO]));
const base64 = (...bytes) => Buffer.from(bytes).toString('base64');
/** `bnop .,5`, as GNU as assembles it at the start of a fetch packet. */
const SPIN = base64(0x20, 0xa1, 0x00, 0x00);

t.test('a refusal names what is wrong and the nearest name, and changes nothing', async (t) => {
  const everything = () =>
    Promise.all([
      ...['device.status', 'register.list', 'breakpoint.list'].map((method) => client.call(method)),
      client.call('memory.read', { address: 0x1081fffc, length: 4 }),
    ]);
  const before = await everything();
  const [params, name, address] = [-32602, -32001, -32002];
  // prettier-ignore
  for (const [method, given, code, words, nearest] of [
    ['cpu.contine', {}, -32601, 'cpu.contine', 'cpu.continue'],
    ['constructor', {}, -32601, 'constructor'],
    ['device.reset', { typ: 'warm' }, params, 'typ', 'type'],
    ['device.reset', { type: 'worm' }, params, 'worm', 'warm'],
    ['device.reset', ['warm'], params, 'by name'],
    ['register.write', { name: 'A4' }, params, 'value is missing'],
    ['register.write', { name: 'A4', value: 2 ** 32 }, params, '4294967296'],
    ['register.write', { name: 'A4', value: '0x100000000' }, params, '0x100000000'],
    ['register.write', { name: 'A4', value: 1.5 }, params, '1.5'],
    ['register.write', { name: 'PLLC1.PLM', value: 1 }, name, 'PLLC1.PLM', 'PLLC1.PLLM'],
    ['register.read', { name: 'mdstat39' }, name, 'mdstat39', 'PSC.MDSTAT39'],
    ['register.write', { name: 'DNUM', value: 1 }, params, 'read-only'],
    ['register.list', { prefix: 'PCS' }, name, 'PCS'],
    ['memory.read', { address: 0x80000000, length: 2 ** 24 + 1 }, params, '16777216'],
    ['memory.read', { address: 0x1081fffc, length: 8 }, address, '0x10820000'],
    ['memory.write', { address: 0x1081fffc, data: 'AQIDBAUG' }, address, '0x10820000'],
    ['memory.write', { address: 0x1081fffc, data: 'AQ!D' }, params, 'base64'],
    ['memory.write', { address: 0x1081fffc, data: 'AQIDB' }, params, 'base64'],
    ['image.load', { data: SPIN, symbols: 'AQIDB' }, params, 'symbols must be bytes in base64, and is cut short'],
    ['device.create', { flash: 'AQ=' }, params, 'flash must be bytes in base64, and is cut short'],
    ['breakpoint.set', { address: 'mian' }, name, 'mian', 'main'],
    ['breakpoint.set', { address: 0x80000001 }, address, '0x80000001'],
    ['breakpoint.clear', { id: 99999 }, name, '99999'],
    ['image.load', { data: base64(1, 2, 3), name: 'x.out' }, -32004, 'x.out'],
    ['psc.transition', { module: 'TIMR0', state: 'Enable' }, name, 'TIMR0', 'TIMER0'],
    ['psc.transition', { module: 40, state: 'Enable' }, params, '40'],
    ['psc.transition', { module: 39, state: 'disabled' }, params, 'disabled', 'Disable'],
    ['psc.localReset', { module: 19, asserted: true }, params, 'local reset'],
    ['icepick.set', { command: 'assert_reset', asserted: true }, params, 'assert_reset', 'assert-reset'],
    ['intc.raise', { event: 128 }, params, '128'],
    ['events.subscribe', { events: ['stop', 'rest'] }, params, 'rest', 'reset'],
  ]) {
    const error = await refusal(client.call(method, given));
    t.match(error, { code, message: words, ...(nearest && { nearest }) }, error.message);
  }
  t.same(await everything(), before);
  t.same(await client.call('events.subscribe', { events: [] }), { events: [] });
});
