/** The HTTP port: the API at `/ws` and `/rpc`, GDB at `/gdb`, the page, health and metrics. */
import websocket from '@fastify/websocket';
import Fastify, { type FastifyBaseLogger, type FastifyError, type FastifyReply } from 'fastify';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Socket } from 'node:net';
import type { Registry } from 'prom-client';
import type { WebSocket } from 'ws';
import type { Connection } from '../../protocol/api/connection.js';
import { ApiError, toApiError } from '../../protocol/api/errors.js';
import { LIMITS } from '../../protocol/api/limits.js';
import { DEFAULT_DEVICE, type Notify, type Service } from '../../protocol/api/service.js';
import { decodeJson } from '../host/decode-json.js';
import { KEEP_ALIVE, listen } from '../listen.js';
import { version } from '../manifest.js';
import type { DevicePool } from '../pool/pool.js';
import type { PooledDevice } from '../pool/pooled-device.js';
import { serveSocket } from './api-socket.js';
import { byteStream } from './byte-stream.js';
import { filterUpgrades } from './upgrade-filter.js';
import { createGuard, SUBPROTOCOL } from './guard.js';
import { keepHeartbeat } from './heartbeat.js';
import { servePage } from './page.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The route needs no token. */
    open?: boolean;
  }
  interface FastifyRequest {
    device: PooledDevice;
  }
}

export interface HttpOptions {
  host: string | undefined;
  port: number;
  token: string | undefined;
}

export interface HttpPort {
  port: number;
  /** Stops listening. Resolves once the WebSockets have closed. */
  close(): Promise<void>;
}

/** Longer than proxies keep an idle connection in their pools, or they would send into a closing one. */
const KEEP_ALIVE_MS = 620_000;
const GOING_AWAY = 1001;

function refuse(reply: FastifyReply, status: number, error: ApiError): FastifyReply {
  return reply.code(status).send({ jsonrpc: '2.0', id: null, error });
}

/**
 * Starts the heartbeat. A script may not read its socket while it has no request pending, so only a
 * peer that `waits`, or that itself sends pings, has to answer.
 */
function watchPeer(socket: WebSocket, tcpSocket: Socket, waits: () => boolean): void {
  let pings = false;
  socket.once('ping', () => (pings = true));
  keepHeartbeat(socket, tcpSocket, () => pings || waits());
}

export async function openHttpPort(
  pool: DevicePool,
  log: FastifyBaseLogger,
  { host, port, token }: HttpOptions,
): Promise<HttpPort> {
  const reportFault = (error: unknown): void => log.error(error, 'internal error');
  const service: Service = { version, devices: pool, reportFault };
  // The schemas are slow to load, and a user of GDB alone never needs them.
  const open = async (device: PooledDevice, notify?: Notify): Promise<Connection> =>
    new (await import('../../protocol/api/connection.js')).Connection(service, device, notify);

  // At this level Fastify does not log each request.
  const loggerInstance = log.child({}, { level: 'warn' });
  const app = Fastify({
    loggerInstance,
    bodyLimit: LIMITS.messageBytes,
    routerOptions: { ignoreTrailingSlash: true },
  });
  await app.register(websocket, {
    options: {
      maxPayload: LIMITS.messageBytes,
      handleProtocols: (offered) => offered.has(SUBPROTOCOL) && SUBPROTOCOL,
    },
    // `ws` closes the socket by itself, with a code that tells the client why.
    errorHandler: (error) => log.warn(`a WebSocket failed: ${error.message}`),
  });

  const guard = createGuard(host, token);
  const traffic = { refused: 0, sockets: app.websocketServer.clients as Set<WebSocket> };
  app.decorateRequest('device');
  app.addHook<{ Querystring: { device?: unknown } }>('onRequest', async (request, reply) => {
    if (request.routeOptions.config.open) return;
    const refusal = guard(request.raw);
    if (refusal) {
      traffic.refused++;
      if (refusal.data.kind === 'forbidden') return refuse(reply, 403, refusal);
      return refuse(reply.header('www-authenticate', 'Bearer'), 401, refusal);
    }
    try {
      request.device = pool.find(String(request.query?.device ?? DEFAULT_DEVICE));
    } catch (error) {
      return refuse(reply, 404, toApiError(error, reportFault));
    }
  });
  app.setErrorHandler((error: FastifyError, _, reply) => {
    const { statusCode = 500, message } = error;
    if (statusCode >= 500) return refuse(reply, 500, toApiError(error, reportFault));
    const refusal =
      statusCode === 413
        ? new ApiError(`the message is longer than ${LIMITS.messageBytes} bytes`, { kind: 'limit' })
        : new ApiError(message, { kind: 'invalid-request' });
    return refuse(reply, statusCode, refusal);
  });
  app.setNotFoundHandler((_, reply) => {
    const message = 'the API is a WebSocket at /ws, and POST /rpc';
    return refuse(reply, 404, new ApiError(message, { kind: 'invalid-request' }));
  });

  // Any content type will do, so that a plain `curl -d` works.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
  app.post<{ Body: Buffer | undefined }>('/rpc', async (request, reply) => {
    const left = new Promise((resolve) => reply.raw.once('close', resolve));
    const connection = await open(request.device);
    const answered = connection.answer(decodeJson(request.body ?? Buffer.of()));
    void left.then(() => connection.leave(answered));
    const answer = await answered;
    const text = await ('now' in answer ? answer.now : answer.later);
    return text === undefined ? reply.code(204).send() : reply.type('application/json').send(text);
  });
  app.get('/ws', { websocket: true }, (socket, { device, raw }) => {
    let connection: Connection | undefined;
    watchPeer(socket, raw.socket, () => connection?.awaitsRun ?? false);
    serveSocket(socket, async (notify) => (connection = await open(device, notify)));
  });
  app.get('/gdb', { websocket: true }, (socket, { device, raw }) => {
    watchPeer(socket, raw.socket, () => false);
    device.connectGdb(byteStream(socket));
  });

  servePage(app);
  app.get('/healthz', { config: { open: true } }, () => 'ok\n');
  // A full server stays ready, since its devices must still be reached.
  app.get('/readyz', { config: { open: true } }, (_, reply) =>
    pool.draining ? reply.code(503).send('shutting down\n') : reply.send('ready\n'),
  );
  let metrics: Promise<Registry> | undefined;
  app.get('/metrics', async (_, reply) => {
    metrics ??= import('./metrics.js').then(({ createMetrics }) => createMetrics(pool, traffic));
    const registry = await metrics;
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  await app.ready();

  const IncomingMessage = filterUpgrades((request) => !guard(request));
  // One application behind each address that is listened on.
  const create = (): Server => {
    const server = createServer(
      { ...KEEP_ALIVE, keepAliveTimeout: KEEP_ALIVE_MS, IncomingMessage },
      app.routing,
    );
    server.maxConnections = LIMITS.connections;
    return server.on('upgrade', (...upgrade) => app.server.emit('upgrade', ...upgrade));
  };
  const listening = await listen(create, host, port, '--http-port');
  return {
    port: listening.port,
    async close() {
      listening.close();
      const closed = [...traffic.sockets].map((socket) => once(socket, 'close'));
      for (const socket of traffic.sockets) socket.close(GOING_AWAY, 'the server is shutting down');
      await Promise.allSettled(closed);
    },
  };
}
