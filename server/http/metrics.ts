/** The Prometheus metrics that `/metrics` serves. */
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { STATUS } from '../batch.js';
import type { DevicePool } from '../pool/pool.js';
import { END_CAUSES } from '../pool/pooled-device.js';

export interface Traffic {
  refused: number;
  sockets: ReadonlySet<unknown>;
}

/** The server counts in plain numbers, so that prom-client loads only on the first request. */
export function createMetrics(pool: DevicePool, traffic: Traffic): Registry {
  const registry = new Registry();
  const { totals } = pool;
  const named = (
    name: string,
    help: string,
  ): { name: string; help: string; registers: Registry[] } => ({
    name: `dm643x_${name}`,
    help,
    registers: [registry],
  });
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      ...named(name, help),
      collect() {
        this.set(read());
      },
    });
  const counter = (name: string, help: string, read: () => number): Counter =>
    new Counter({
      ...named(name, help),
      collect() {
        this.reset();
        this.inc(read());
      },
    });
  const counters = (
    name: string,
    help: string,
    label: string,
    values: string[],
    tally: Record<string, number>,
  ): Counter =>
    new Counter({
      ...named(name, help),
      labelNames: [label],
      collect() {
        this.reset();
        for (const value of values) this.inc({ [label]: value }, tally[value] ?? 0);
      },
    });

  gauge('devices', 'Devices beside the default one.', () => pool.size);
  gauge('devices_max', 'The --max-devices option.', () => pool.options.maxDevices);
  gauge('runs_active', 'Remote runs in progress.', () => pool.runs);
  gauge('websockets', 'Open API and GDB WebSockets.', () => traffic.sockets.size);
  counter('devices_created_total', 'Devices created.', () => totals.created);
  counter('devices_refused_total', 'Devices refused at the maximum.', () => totals.refused);
  counter(
    'requests_refused_total',
    'Requests refused for their token, Host or Origin.',
    () => traffic.refused,
  );
  counters('devices_ended_total', 'Devices ended.', 'cause', Object.keys(END_CAUSES), totals.ended);
  counters(
    'runs_total',
    'Remote runs ended.',
    'reason',
    ['exit', ...Object.keys(STATUS)],
    totals.runs,
  );
  collectDefaultMetrics({ register: registry });
  return registry;
}
