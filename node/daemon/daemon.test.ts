import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get as httpGet } from 'node:http';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { localServer } from '../../indexer/testing/local-server.js';
import { eventually } from '../../shared/testing/eventually.js';
import { createHome } from '../adapters/home/create.js';
import { table, wholeNumber } from '../adapters/home/settings.js';
import { homeSettings } from '../adapters/home/testing/home-settings.js';
import { createLog } from '../adapters/log.js';
import { json } from '../adapters/status/http.js';
import { startDaemon } from './daemon.js';

async function setUp(sections) {
  const rpcUrl = await localServer((_body, response) => response.writeHead(503).end());
  const settings = homeSettings({ rpcUrls: [rpcUrl], services: sections });
  await createHome(settings);
  const [lines, stopped] = [[], []];
  const log = createLog({ level: 'info', format: 'json' }, { write: (line) => lines.push(JSON.parse(line)) });
  const startService = (context) => {
    const { size } = context.settings(table({ size: wholeNumber(1, 9) }));
    return {
      routes: [{ method: 'GET', path: '/size', handle: () => json(200, size) }],
      status: () => [{ label: 'Size', value: `only ${size}`, health: 'bad' }],
      stop: () => void stopped.push(size),
    };
  };
  const load = async () => ({ startService });
  return {
    home: settings.home,
    lines,
    stopped,
    start: () => startDaemon(settings.home, { log, services: { one: load, two: load } as any }),
  };
}

it('runs without its RPC, says once why it is not ready, and serves what a service adds', async () => {
  const { start, lines } = await setUp({ one: { size: 3 } });
  const daemon = await start();
  onTestFinished(() => daemon.stop());
  const get = (path) => fetch(daemon.statusUrl + path);
  await eventually(async () => expect(await (await get('/readyz')).text()).toContain('HTTP 503'));
  expect([(await get('/healthz')).status, (await get('/readyz')).status]).toEqual([200, 503]);
  expect(lines.filter(({ msg }) => msg === 'The chain cannot be read')).toHaveLength(1);
  expect(await (await get('/size')).json()).toBe(3);
  expect((await (await get('/state')).json()).services).toEqual({
    one: [{ label: 'Size', value: 'only 3', health: 'bad' }],
  });
  expect(await (await get('/')).text()).toMatch(/one, Size: only 3.*Service: one/s);
});

it("serves its status under no host name but its own, and a service's public route under any", async () => {
  const { start, home } = await setUp({ one: { size: 3 } });
  const file = join(home, 'config.toml');
  const config = readFileSync(file, 'utf8');
  writeFileSync(file, config.replace('version = 1', 'version = 2').replace('#   allowed_hosts', 'allowed_hosts'));
  const daemon = await start();
  onTestFinished(() => daemon.stop());
  const statuses = (host) =>
    Promise.all(
      ['/', '/state', '/metrics', '/readyz', '/healthz', '/size'].map(async (path) => {
        const [reply] = await once(httpGet(daemon.statusUrl + path, { headers: { host } }), 'response');
        return reply.resume().statusCode;
      }),
    );
  expect(await statuses('page.example:24601')).toEqual([403, 403, 403, 403, 200, 200]);
  for (const host of ['localhost:9000', 'status.example.org']) {
    expect(await statuses(host)).toEqual([200, 200, 200, 503, 200, 200]);
  }
});

it.each([
  [{ two: { size: 'big' } }, /config\.toml: services\.two\.size is not valid; expected a whole number/],
  [{ tow: {} }, /config\.toml: services\.tow is an unknown key; expected one of one, two/],
])('stops what it has started, and frees the home, when a section is wrong: %j', async (section, cause) => {
  const { start, stopped } = await setUp({ one: { size: 3 }, ...section });
  await expect(start()).rejects.toThrow(cause);
  await expect(start()).rejects.toThrow(cause);
  expect(stopped).toEqual([3, 3]);
});
