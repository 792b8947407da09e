/** Writes a run's result as JUnit XML, the report that CI systems read. */
import { basename } from 'node:path';
import { printable } from '../core/util/text.js';
import type { BatchResult } from './batch.js';

/** CI systems refuse huge reports, and the end of the output is what explains a failure. */
const KEPT_BYTES = 2 ** 20;

/** Keeps the last `KEPT_BYTES` of a stream. */
export class Tail {
  private readonly buffer = Buffer.allocUnsafe(2 * KEPT_BYTES);
  private length = 0;
  private total = 0;

  add(bytes: Uint8Array): void {
    const kept = bytes.subarray(-KEPT_BYTES);
    if (this.length + kept.length > this.buffer.length) {
      this.buffer.copyWithin(0, this.length - KEPT_BYTES, this.length);
      this.length = KEPT_BYTES;
    }
    this.buffer.set(kept, this.length);
    this.length += kept.length;
    this.total += bytes.length;
  }

  toString(): string {
    const text = this.buffer.toString('utf8', Math.max(0, this.length - KEPT_BYTES), this.length);
    const lost = this.total - KEPT_BYTES;
    return lost > 0 ? `[${lost} bytes are left out]\n${text}` : text;
  }
}

export interface FinishedRun {
  image: string;
  result: BatchResult;
  seconds: number;
  stdout: string;
  stderr: string;
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** XML has no way to write most control characters, so they are spelt out. */
function escape(text: string): string {
  return (
    text
      .replaceAll('\r\n', '\n')
      .replace(/[^\t\n]+/g, (run) => printable(run, Infinity))
      .replace(/[\ufffe\uffff]/g, '\ufffd')
      .replace(/[&<>"]/g, (character) => ENTITIES[character])
      // Jenkins and GitLab take this marker for the name of a file to publish.
      .replaceAll('[[ATTACHMENT|', '[[ATTACHMENT\\u{7c}')
  );
}

const attributes = (values: Record<string, string | number>): string =>
  Object.entries(values)
    .map(([name, value]) => `${name}="${escape(String(value))}"`)
    .join(' ');

export function junitReport({ image, result, seconds, stdout, stderr }: FinishedRun): string {
  const { reason, status, exitStatus, cycles, instructions } = result;
  const { message = `the program exited with status ${exitStatus ?? status}` } = result;
  const verdict = status === 0 ? undefined : reason === 'error' ? 'error' : 'failure';
  const time = seconds.toFixed(3);
  const counts = {
    tests: 1,
    failures: +(verdict === 'failure'),
    errors: +(verdict === 'error'),
    time,
  };
  const problem = attributes({ type: reason, message: message.split('\n')[0] });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${attributes(counts)}>`,
    `  <testsuite ${attributes({ name: image, ...counts })}>`,
    '    <properties>',
    ...Object.entries({
      reason,
      status,
      ...(exitStatus && { exitStatus }),
      cycles,
      instructions,
    }).map(([name, value]) => `      <property ${attributes({ name, value })}/>`),
    '    </properties>',
    `    <testcase ${attributes({ classname: 'dm643x', name: basename(image), time })}>`,
    ...(verdict ? [`      <${verdict} ${problem}>${escape(message)}</${verdict}>`] : []),
    `      <system-out>${escape(stdout)}</system-out>`,
    `      <system-err>${escape(stderr)}</system-err>`,
    '    </testcase>',
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}
