import { readFileSync } from 'node:fs';
import { Device, UserError } from 'dm643x';
import t from 'tap';
import { DEMO } from '#test/firmware';

function demo() {
  const device = new Device();
  device.load(readFileSync(DEMO));
  return device;
}

t.test('a script can run to a breakpoint, change an input and see the result', async (t) => {
  const device = demo();
  const id = device.setBreakpoint('filter');
  t.match(device.run(), { reason: 'breakpoint', id });
  device.clearBreakpoint(id);
  const returnAddress = device.readRegister('b3');
  device.writeMemory(
    device.readRegister('A4'),
    new Uint8Array(Int16Array.of(3200, 0, 0, 0, 0, 0, 0, 0).buffer),
  );
  device.setBreakpoint(returnAddress);
  t.match(device.run(), { reason: 'breakpoint', pc: returnAddress });
  t.equal(device.readRegister('A4'), 100, '3200 times the first tap, 1/32');
});

t.test('a run in small pieces is the same as one in a single piece', async (t) => {
  const [whole, pieces] = [demo(), demo()];
  const output = [];
  pieces.on('output', ({ bytes }) => output.push(bytes));
  let result = pieces.step();
  while (result.reason === 'limit' || result.reason === 'step')
    result = pieces.run({ maxCycles: pieces.cycles < 50_000 ? 7 : 9973 });
  t.same(result, whole.run());
  t.match(result, { reason: 'exit', status: 0 });
  t.match(Buffer.concat(output).toString(), /^Hello from a virtual DM6437\n/);
});

t.test('a bad argument is refused with a code', async (t) => {
  const device = demo();
  t.type(
    t.throws(() => device.readRegister('A32'), { code: 'unknown-name' }),
    UserError,
  );
  t.throws(() => device.readMemory('nowhere', 4), { code: 'unknown-name' });
  t.throws(() => device.readMemory(0x8fff_fffe, 4), { code: 'bad-address' });
  t.throws(() => device.writeRegister('A4', 0.5), { code: 'bad-value' });
  t.throws(() => device.writeRegister('DNUM', 1), { code: 'bad-value' });
  t.throws(() => device.clearBreakpoint(99), { code: 'unknown-name' });
});

t.test('a script can overrule the host with IcePick, and hold the CPU in reset', async (t) => {
  const device = demo();
  device.setIcePick('inhibit-sleep', true);
  t.equal(device.transition('DSP', 'Disable'), 'Enable');
  t.equal(device.transition('DSP', 'Enable'), 'Enable');
  device.setLocalReset(true);
  t.equal(device.state, 'reset');
  device.setLocalReset(false);
  t.equal(device.state, 'halted');
});
