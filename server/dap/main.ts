/** `dm643x dap`: runs the debug adapter on standard I/O. */
import { Adapter } from './adapter.js';
import { Deframer } from './framing.js';

export function serveAdapter(): void {
  const adapter = new Adapter();
  adapter.onDidSendMessage((message) => {
    const json = JSON.stringify(message);
    process.stdout.write(`Content-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}`);
  });
  const deframer = new Deframer(
    (text) => adapter.receive(text),
    (problem) => adapter.complain(problem),
  );
  const leave = (): void => void process.stdout.write('', () => process.exit(0));
  adapter.onDisconnected = leave;
  process.stdin.on('data', (bytes: Buffer) => deframer.push(bytes));
  process.stdin.on('end', () => void adapter.idle.then(leave)).on('error', leave);
  process.stdout.on('error', () => process.exit(0));
}
