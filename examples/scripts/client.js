// Runs the demo on a device of its own, and looks at the chip on the way.
//
// With `dm643x serve` in another terminal: node client.js [URL]
import { readFile } from 'node:fs/promises';
import { connect } from 'dm643x/client';

const demo = new URL('examples/firmware/demo.elf', import.meta.resolve('dm643x/package.json'));

const client = await connect(process.argv[2]);
// A temporary device goes when this script does.
const { id } = await client.call('device.create', { cold: true, temporary: true });
await client.call('device.use', { id });
await client.call('image.load', { name: 'demo.elf', data: await readFile(demo, 'base64') });

async function runOn() {
  await client.call('cpu.continue');
  return client.call('cpu.wait', { timeoutMs: 60_000 });
}

for (const address of ['main', 'smooth_wave']) {
  await client.call('breakpoint.set', { address });
  await runOn();
  const clocks = await client.call('clock.tree');
  console.log(`At ${address} the CPU runs at ${clocks['PLLC1.SYSCLK1'] / 1e6} MHz`);
}

const { reason } = await runOn();
const { data } = await client.call('memory.read', { address: 'peak', length: 4 });
console.log(`At ${reason}, peak is ${Buffer.from(data, 'base64').readInt32LE()}`);
await client.close();
