import { describe, expect, test } from 'vitest';
import { localServer } from '../../../../indexer/testing/local-server.js';
import { discoverKeys, fetchJson, MAX_DOCUMENT_BYTES, MAX_ISSUER_KEYS } from './discovery.js';
import { ISSUER, PaperIssuers, signingKey } from '../testing/paper-issuers.js';
import { MAX_FETCH_BURST, MAX_KEY_AGE_MS, REFETCH_INTERVAL_MS } from './issuer-keys.js';

const KEYS = `${ISSUER}/keys`;
const CONFIGURATION = `${ISSUER}/.well-known/openid-configuration`;
const fetches = (issuers: PaperIssuers) => issuers.fetched.filter((url) => url === CONFIGURATION).length;
const down = (cause: string) => ({ status: 503, message: expect.stringMatching(`issuer ${ISSUER} is down.*${cause}`) });

test('logins share one fetch, and a new key is picked up at once', async () => {
  const issuers = new PaperIssuers();
  await Promise.all([issuers.logIn(), issuers.logIn()]);
  await issuers.logIn();
  expect(fetches(issuers)).toBe(1);

  const next = signingKey('next');
  issuers.documents.set(KEYS, { keys: [next.jwk] });
  await issuers.logIn({}, next);
  await expect(issuers.logIn()).rejects.toThrow(/signature/);
});

test('a withdrawn key stops counting even if no new one is seen', async () => {
  const issuers = new PaperIssuers();
  await issuers.logIn();
  issuers.documents.set(KEYS, { keys: [] });
  issuers.now += MAX_KEY_AGE_MS / 1000;
  await expect(issuers.logIn()).rejects.toThrow(/signature/);
});

test('unknown key ids cause few fetches, and delay a real rotation by one interval at most', async () => {
  const issuers = new PaperIssuers();
  const next = signingKey('next');
  for (let tries = 0; tries < 30; tries++)
    await expect(issuers.logIn({}, { ...next, kid: `${tries}` })).rejects.toThrow(/signature/);
  expect(fetches(issuers)).toBe(MAX_FETCH_BURST);
  await issuers.logIn();

  issuers.documents.set(KEYS, { keys: [next.jwk] });
  issuers.now += REFETCH_INTERVAL_MS / 1000;
  await issuers.logIn({}, next);
});

test('an issuer that is down is asked sparingly, and its keys last only until they are old', async () => {
  const issuers = new PaperIssuers();
  await issuers.logIn();
  const { documents } = issuers;
  issuers.documents = new Map();
  await expect(issuers.logIn({}, signingKey('next'))).rejects.toMatchObject(down('HTTP 503'));
  await issuers.logIn();

  issuers.now += MAX_KEY_AGE_MS / 1000;
  for (let tries = 0; tries < 30; tries++) await expect(issuers.logIn()).rejects.toMatchObject(down('HTTP 503'));
  expect(fetches(issuers)).toBe(2 + MAX_FETCH_BURST);

  issuers.documents = documents;
  issuers.now += REFETCH_INTERVAL_MS / 1000;
  await issuers.logIn();
});

test.for([
  [{ issuer: 'https://other.example', jwks_uri: KEYS }, 'another issuer'],
  [{ issuer: ISSUER }, 'malformed'],
  [{ issuer: ISSUER, jwks_uri: 'http://login.example/keys' }, 'HTTPS'],
  [{ issuer: ISSUER, jwks_uri: 'http://127.0.0.1/keys' }, 'HTTPS'],
  [{ issuer: ISSUER, jwks_uri: 'data:,{"keys":[]}' }, 'HTTPS'],
])('follows no configuration like %j', async ([configuration, cause]) => {
  const issuers = new PaperIssuers();
  issuers.documents.set(CONFIGURATION, configuration);
  await expect(issuers.logIn()).rejects.toMatchObject(down(cause));
  expect(issuers.fetched).toEqual([CONFIGURATION]);
});

test('refuses a key set that is too long', async () => {
  const issuers = new PaperIssuers();
  issuers.documents.set(KEYS, { keys: Array(MAX_ISSUER_KEYS + 1).fill(issuers.key.jwk) });
  await expect(issuers.logIn()).rejects.toMatchObject(down('malformed'));
});

describe('over real HTTP', () => {
  test.for([
    ['is too large', (response) => response.end(' '.repeat(MAX_DOCUMENT_BYTES + 1)), /more than 256 KiB/],
    ['never ends', (response) => response.write('{'), /in time/],
    ['is not JSON', (response) => response.end('<html>'), /malformed/],
    ['redirects', (response) => response.writeHead(302, { location: '/elsewhere' }).end(), /HTTP 302/],
  ])('gives up on an answer that %s', async ([, answer, cause]) => {
    const issuer = await localServer((_, response) => answer(response));
    await expect(discoverKeys(issuer, fetchJson)).rejects.toThrow(cause);
  });
});
