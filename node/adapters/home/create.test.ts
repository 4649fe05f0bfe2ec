import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KeyPair } from 'near-api-js';
import { afterEach, expect, it, vi } from 'vitest';
import { fingerprint, tempFolder } from '../../testing/temp-folder.js';
import { createHome } from './create.js';
import { readHomeIdentity } from './open.js';
import { resolveHeaders, signerFromFile } from './secrets.js';
import { homeSettings } from './testing/home-settings.js';

afterEach(() => vi.unstubAllEnvs());

it('makes a private home whose identity can be read again, with a key file that NEAR tools read', async () => {
  const settings = homeSettings();
  const identity = await createHome(settings);
  expect(await readHomeIdentity(settings.home)).toEqual(identity);
  for (const path of ['', ...Object.keys(fingerprint(settings.home))]) {
    expect(statSync(join(settings.home, path)).mode & 0o077, path).toBe(0);
  }
  const { private_key } = JSON.parse(readFileSync(join(settings.home, 'near-key.json'), 'utf8'));
  expect(KeyPair.fromString(private_key).getPublicKey().toString()).toBe(identity.publicKey);
});

it('never overwrites a home', async () => {
  const settings = homeSettings();
  await createHome(settings);
  const before = fingerprint(settings.home);
  await expect(createHome(settings)).rejects.toThrow(/already holds a node's keys/);
  expect(fingerprint(settings.home)).toEqual(before);
});

it('leaves nothing behind when the passphrase is unset or short', async () => {
  const settings = homeSettings({ storeKey: 'env://TEST_PASSPHRASE' });
  await expect(createHome(settings)).rejects.toThrow('TEST_PASSPHRASE is not set');
  vi.stubEnv('TEST_PASSPHRASE', 'short');
  await expect(createHome(settings)).rejects.toThrow('at least 12 characters');
  expect(existsSync(settings.home)).toBe(false);
});

it('uses key files that exist, however they were saved', async () => {
  const folder = tempFolder();
  const key = KeyPair.fromRandom('ed25519');
  const [transactionKey, storeKey] = [join(folder, 'near key.txt'), join(folder, 'store.key')];
  writeFileSync(transactionKey, Buffer.from(`\ufeff "${key.toString()}"\r\n`, 'utf16le'));
  writeFileSync(storeKey, 'ab'.repeat(32));
  const settings = homeSettings({ transactionKey, storeKey: `file://${storeKey}` });
  const identity = await createHome(settings);
  expect(identity.publicKey).toBe(key.getPublicKey().toString());
  writeFileSync(storeKey, `\ufeff0x${'AB'.repeat(32)} \r\n`);
  expect(await readHomeIdentity(settings.home)).toEqual(identity);
});

it('refuses a damaged key file without quoting it', async () => {
  const path = join(tempFolder(), 'key.json');
  const secret = KeyPair.fromRandom('ed25519').toString();
  const altered = secret.slice(0, -1) + (secret.endsWith('2') ? '3' : '2');
  for (const text of [`{"private_key": "${secret}`, `${secret}0`, secret.slice(0, 60), altered]) {
    writeFileSync(path, text);
    const { message } = await signerFromFile(path).catch((error) => error);
    expect(message).toContain(path);
    expect(message).not.toContain(secret.slice(10, 20));
  }
});

it('takes header values from the environment and from files', async () => {
  const home = tempFolder();
  writeFileSync(join(home, 'token'), 'Bearer abc\r\n');
  vi.stubEnv('TEST_KEY', 'def');
  const headers = { a: 'file://token', b: 'env://TEST_KEY', c: 'plain' };
  expect(await resolveHeaders(home, headers)).toEqual({ a: 'Bearer abc', b: 'def', c: 'plain' });
});
