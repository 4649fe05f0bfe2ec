import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { httpStatusOf, parseError } from './errors.js';
import { errorResponse, type RpcHandler } from './handler.js';

export const LOOPBACK = '127.0.0.1';

/** nearcore's limit. */
const MAX_REQUEST_BYTES = 10 * 2 ** 20;
const MAX_CONNECTIONS = 20_000;

/** Longer than clients keep an idle connection, so that none sends on one that is just being closed. */
const KEEP_ALIVE_MS = 120_000;

const LOOPBACK_NAME = /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost)$/;

const CORS = { 'access-control-allow-origin': '*' };

function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = Buffer.from(JSON.stringify(value));
  response.writeHead(status, { ...CORS, 'content-type': 'application/json', 'content-length': body.length }).end(body);
}

/** The body, or undefined as soon as it proves too long. The rest is then read and thrown away. */
function readBody(request: IncomingMessage): Promise<Buffer | undefined> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let length = 0;
    request.on('data', (chunk: Buffer) => {
      length += chunk.length;
      if (length <= MAX_REQUEST_BYTES) chunks.push(chunk);
      else resolve(undefined);
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
  });
}

/** Undefined for what is not JSON. */
function parseJson(body: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(body));
  } catch {
    return undefined;
  }
}

/** A browser names the page behind every POST, also one whose DNS name was pointed here. Programs name none. */
function isFromForeignPage({ headers: { origin } }: IncomingMessage): boolean {
  return origin !== undefined && !(URL.canParse(origin) && LOOPBACK_NAME.test(new URL(origin).hostname));
}

/** These methods need no key, and rewrite any account. */
function isSandboxCall(call: unknown): boolean {
  const method = typeof call === 'object' && call !== null && 'method' in call ? call.method : undefined;
  return typeof method === 'string' && method.startsWith('sandbox_');
}

async function serve(handler: RpcHandler, request: IncomingMessage, response: ServerResponse): Promise<void> {
  if (request.method === 'OPTIONS') {
    const allowed = { 'access-control-allow-methods': 'GET, POST', 'access-control-allow-headers': '*, authorization' };
    response.writeHead(204, { ...CORS, ...allowed, 'access-control-max-age': '3600' }).end();
    return;
  }
  if (request.method !== 'POST') {
    if (request.url === '/status') return sendJson(response, 200, handler.status());
    if (request.url === '/health') return sendJson(response, 200, null);
    return sendJson(response, 405, errorResponse(parseError('This is a NEAR JSON-RPC endpoint: POST a request')));
  }
  const body = await readBody(request);
  if (!body) {
    return sendJson(response, 413, errorResponse(parseError(`The request is over ${MAX_REQUEST_BYTES} bytes`)));
  }
  const call = parseJson(body);
  if (call === undefined) return sendJson(response, 400, errorResponse(parseError('The request is not JSON')));
  if (isSandboxCall(call) && isFromForeignPage(request)) {
    const refusal = parseError('Only a program, or a page served from localhost, may call the sandbox_ methods');
    return sendJson(response, 403, errorResponse(refusal));
  }
  const reply = await handler.handle(call);
  sendJson(response, 'error' in reply ? httpStatusOf(reply.error) : 200, reply);
}

/** Serves `handler` over HTTP on loopback. */
export async function listen(handler: RpcHandler, port: number): Promise<Server> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
    serve(handler, request, response).catch(() => response.destroy());
  });
  server.maxConnections = MAX_CONNECTIONS;
  try {
    await once(server.listen({ port, host: LOOPBACK, backlog: 4096 }), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${port} is taken. Choose another, or 0 for any free one.`, { cause: error });
  }
  return server;
}
