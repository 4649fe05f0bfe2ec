import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { eventually } from '../../../shared/testing/eventually.js';
import { MAX_CONNECTIONS, MAX_REQUESTS_PER_CONNECTION } from './callers.js';
import { json, MAX_BODY_BYTES, startHttpServer } from './http.js';
import { foreignPageTest } from './own-names.js';

const routes = [
  { method: 'GET', path: /^\/things\/(\d+)$/, handle: ({ params, query }) => json(200, [params[0], query.get('q')]) },
  { method: 'POST', path: '/size', handle: ({ body }) => json(200, body.length) },
  { method: 'GET', path: '/broken', handle: () => Promise.reject(new Error('SECRET')) },
];

async function serve(options = {}) {
  const server = await startHttpServer({
    host: '127.0.0.1',
    port: 0,
    setting: 'status.port',
    routes,
    log: { error() {} },
    ...options,
  });
  onTestFinished(() => server.close());
  const port = Number(new URL(server.url).port);
  function raw(request) {
    const socket = connect(port, '127.0.0.1');
    socket.write(request);
    return text(socket);
  }
  return { ...server, port, raw };
}

it('routes by path and method, and keeps the cause of a failure to itself', async () => {
  const { url } = await serve();
  expect(await (await fetch(`${url}/things/7?q=a?b`)).json()).toEqual(['7', 'a?b']);
  const statuses = await Promise.all(
    ['/nothing', '/size', '//%'].map(async (path) => (await fetch(url + path)).status),
  );
  expect(statuses).toEqual([404, 405, 404]);
  const broken = await fetch(`${url}/broken`);
  expect([broken.status, await broken.text()]).toEqual([500, expect.not.stringContaining('SECRET')]);
});

it('limits bodies, whether their size is declared or not, and headers', async () => {
  const { url, raw } = await serve();
  const post = 'POST /size HTTP/1.1\r\nhost: x\r\n';
  expect(await (await fetch(`${url}/size`, { method: 'POST', body: 'x'.repeat(MAX_BODY_BYTES) })).json()).toBe(
    MAX_BODY_BYTES,
  );
  expect(await raw(`${post}content-length: 999999999\r\n\r\n`)).toMatch(/^HTTP\/1.1 413/);
  expect(await raw(`${post}transfer-encoding: chunked\r\n\r\n10001\r\n${'x'.repeat(0x10001)}\r\n`)).toMatch(
    /^HTTP\/1.1 413/,
  );
  expect(await raw(`${post}long: ${'x'.repeat(17_000)}\r\n\r\n`)).toMatch(/^HTTP\/1.1 431/);
});

it.each(['', 'GET /thi', 'POST /size HTTP/1.1\r\nhost: x\r\ncontent-length: 9\r\n\r\n1'])(
  'ends a client that stops at %j',
  async (sent) => {
    expect(await (await serve({ requestTimeoutMs: 100 })).raw(sent)).toMatch(/^HTTP\/1.1 408/);
  },
);

/** A route that answers only once it is told to. */
function slowRoute() {
  const waiting = [];
  const handle = () => new Promise((resolve) => waiting.push(() => resolve(json(200, 'done'))));
  return { waiting, routes: [...routes, { method: 'GET', path: '/slow', handle }] };
}

it('limits connections by closing the oldest idle one, so that idle clients keep nobody out', async () => {
  const { waiting, routes } = slowRoute();
  const { port, url } = await serve({ routes, requestTimeoutMs: 100_000 });
  const slow = fetch(`${url}/slow`);
  await eventually(() => expect(waiting).toHaveLength(1));
  const idle = [];
  for (let count = 1; count < MAX_CONNECTIONS; count++) {
    idle.push(connect(port, '127.0.0.1').on('error', () => {}));
    await once(idle.at(-1).resume(), 'connect');
  }
  expect((await fetch(`${url}/things/1`)).status).toBe(200);
  await eventually(() => expect(idle.filter(({ closed }) => closed)).toEqual([idle[0]]));
  waiting[0]();
  expect(await (await slow).json()).toBe('done');
});

it('does not start on a heap of requests that one client sends ahead, and serves any number in turn', async () => {
  const { waiting, routes } = slowRoute();
  const { raw, url } = await serve({ routes });
  const replies = raw('GET /slow HTTP/1.1\r\nhost: x\r\n\r\n'.repeat(100));
  await eventually(() => expect(waiting).not.toHaveLength(0));
  for (let count = 0; count < 10; count++) expect(await (await fetch(`${url}/things/1`)).json()).toEqual(['1', null]);
  expect(waiting).toHaveLength(MAX_REQUESTS_PER_CONNECTION);
  for (const answer of waiting) answer();
  expect((await replies).match(/(?<=HTTP\/1.1 )\d+/g)).toEqual(['200', '200', '429']);
});

it.each([
  ['127.0.0.1', undefined, {}, false],
  ['127.0.0.1', undefined, { host: 'LOCALHOST:9000' }, false],
  ['127.0.0.1', undefined, { host: 'node.localhost.' }, false],
  ['127.0.0.1', undefined, { host: '[::1]:24601' }, false],
  ['127.0.0.1', undefined, { host: '10.0.0.7:80', origin: 'http://10.0.0.7' }, false],
  ['127.0.0.1', undefined, { host: 'page.example:24601', origin: 'http://page.example:24601' }, true],
  ['127.0.0.1', undefined, { host: '127.0.0.1.page.example' }, true],
  ['127.0.0.1', undefined, { host: 'localhost.page.example' }, true],
  ['127.0.0.1', undefined, { host: 'not a host' }, true],
  ['127.0.0.1', undefined, { host: '127.0.0.1', origin: 'http://203.0.113.7' }, true],
  ['127.0.0.1', undefined, { host: '127.0.0.1', origin: 'null' }, true],
  ['::1', undefined, { host: 'page.example' }, true],
  ['127.0.0.1', ['status.example'], { host: 'Status.example:443', origin: 'https://status.example' }, false],
  ['0.0.0.0', undefined, { host: 'node:24601' }, false],
  ['0.0.0.0', undefined, { host: 'node:24601', origin: 'https://page.example' }, true],
  ['0.0.0.0', [], { host: 'node:24601' }, true],
])('on %s with the names %j, the headers %j may be a foreign page: %s', (listensOn, names, headers, isForeign) => {
  expect(foreignPageTest(listensOn, names)(headers)).toBe(isForeign);
});

it('names a taken port', async () => {
  const { port } = await serve();
  await expect(serve({ port })).rejects.toThrow(`Cannot listen on 127.0.0.1:${port}: the port is already in use.`);
});
