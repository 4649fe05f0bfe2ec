import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6, type Socket } from 'node:net';
import { messageOf } from '../../../shared/errors.js';
import { stackOf } from '../../util/stack.js';
import { listenError } from '../listen-error.js';
import type { Log } from '../../core/ports.js';
import { errorCode } from '../store/disk.js';
import { Callers } from './callers.js';
import { foreignPageTest } from './own-names.js';

export interface HttpRequest {
  /** What the route's pattern captured. */
  params: string[];
  query: URLSearchParams;
  body: Uint8Array;
  remoteAddress: string;
}

export interface HttpReply {
  status: number;
  contentType: string;
  body: string;
  headers?: Readonly<Record<string, string>>;
}

export interface Route {
  /** A `GET` route also answers `HEAD`. */
  method: 'GET' | 'POST' | 'OPTIONS';
  path: string | RegExp;
  /** For the operator alone: other sites' pages are refused, and so are host names that are not ours. */
  isPrivate?: boolean;
  handle(request: HttpRequest): HttpReply | Promise<HttpReply>;
}

export interface HttpOptions {
  host: string;
  port: number;
  /** The config key that chose the port, for the error when it is taken. */
  setting: string;
  routes: readonly Route[];
  /** The names under which private routes are served, besides `localhost` and IP addresses. */
  allowedHosts?: readonly string[];
  log: Log;
  /** How long a client may take to send its request. */
  requestTimeoutMs?: number;
}

export interface HttpServer {
  url: string;
  close(): Promise<void>;
}

interface Site {
  routes: readonly Route[];
  callers: Callers;
  isForeignPage(headers: IncomingHttpHeaders): boolean;
}

export const MAX_BODY_BYTES = 64 * 1024;
const MAX_HEADER_BYTES = 16 * 1024;
const REQUEST_TIMEOUT_MS = 5_000;
/** Ends a connection on which nothing moves, such as one whose client never reads the reply. */
const IDLE_TIMEOUT_MS = 120_000;
const FOREIGN_PAGE =
  "This path is not served under that Host or to that Origin. Use the node's IP address, or add the name to " +
  'status.allowed_hosts in its config.';

export function json(status: number, value: unknown): HttpReply {
  return { status, contentType: 'application/json', body: `${JSON.stringify(value)}\n` };
}

function refusal(status: number, msg: string, headers: Record<string, string> = {}): HttpReply {
  return { ...json(status, { msg }), headers };
}

/** Undefined when the body is over the limit. */
async function readBody(request: IncomingMessage): Promise<Uint8Array | undefined> {
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) return undefined;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function captures({ path }: Route, pathname: string): string[] | undefined {
  if (typeof path !== 'string') return path.exec(pathname)?.slice(1);
  return path === pathname ? [] : undefined;
}

async function answer(request: IncomingMessage, site: Site): Promise<HttpReply> {
  const body = await readBody(request);
  if (!body) return refusal(413, `A request may hold at most ${MAX_BODY_BYTES} bytes.`, { connection: 'close' });
  const [pathname = '', query] = (request.url ?? '').split(/\?(.*)/s);
  const atPath = site.routes.filter((route) => captures(route, pathname));
  if (atPath.length === 0) return refusal(404, 'There is nothing at this path.');
  const route = atPath.find(({ method }) => method === (request.method === 'HEAD' ? 'GET' : request.method));
  const allow = atPath.map(({ method }) => method).join(', ');
  if (!route) return refusal(405, `This path takes ${allow}.`, { allow });
  if (route.isPrivate && site.isForeignPage(request.headers)) return refusal(403, FOREIGN_PAGE);
  const { socket } = request;
  const params = captures(route, pathname) ?? [];
  const remoteAddress = socket.remoteAddress ?? '';
  return site.callers.serve(socket, () =>
    route.handle({ params, query: new URLSearchParams(query), body, remoteAddress }),
  );
}

function send(response: ServerResponse, reply: HttpReply): void {
  response.writeHead(reply.status, {
    'content-type': reply.contentType,
    'content-length': Buffer.byteLength(reply.body),
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    ...reply.headers,
  });
  response.end(reply.body);
}

export function httpUrlOf(host: string, port: number): string {
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** An HTTP port that limits the size of requests, their time and the number of connections. */
export async function startHttpServer(options: HttpOptions): Promise<HttpServer> {
  const { host, port, routes, log, requestTimeoutMs = REQUEST_TIMEOUT_MS } = options;
  const limits = {
    maxHeaderSize: MAX_HEADER_BYTES,
    headersTimeout: requestTimeoutMs,
    requestTimeout: requestTimeoutMs,
    connectionsCheckingInterval: requestTimeoutMs / 2,
  };
  const callers = new Callers();
  const site = { routes, callers, isForeignPage: foreignPageTest(host, options.allowedHosts) };
  const server = createServer(limits, (request, response) => {
    const endRequest = callers.beginRequest(request.socket);
    if (!endRequest) {
      return send(response, refusal(429, 'Read each reply before you send more requests.', { connection: 'close' }));
    }
    response.once('close', endRequest);
    answer(request, site)
      .then((reply) => send(response, reply))
      .catch((error: unknown) => {
        if (request.socket.destroyed) return;
        log.error({ reason: messageOf(error), stack: stackOf(error) }, 'An HTTP request failed');
        send(response, refusal(500, "The request failed; the node's log says why."));
      });
  });
  server.on('connection', (socket: Socket) => callers.admit(socket));
  server.timeout = IDLE_TIMEOUT_MS;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw listenError(`${host}:${port}`, errorCode(error) ?? messageOf(error), options.setting);
  }
  return {
    url: httpUrlOf(host, (server.address() as AddressInfo).port),
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
