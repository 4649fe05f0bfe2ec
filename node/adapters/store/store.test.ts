import { createHash, randomBytes } from 'node:crypto';
import { copyFileSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fingerprint, tempFolder } from '../../testing/temp-folder.js';
import { keyFileProtection, passphraseProtection, unprotect } from './protection.js';
import { SealedStore } from './store.js';
import { FragileDisk } from './testing/fragile-disk.js';
import { createVault, openVault } from './vault.js';

const KEY = Buffer.alloc(32, 7);
const storeOn = (disk) => new SealedStore(disk, '/store', KEY, randomBytes);
const contents = async (store) =>
  Object.fromEntries([...(await store.load())].map(([name, r]) => [name, `${Buffer.from(r)}`]));
const succeeds = (promise) => promise.then(() => true).catch(() => false);

describe('a failure at any step', () => {
  async function diskFailingAt(step, failure) {
    const disk = new FragileDisk();
    await storeOn(disk).save('epoch-1', Buffer.from('old'));
    return Object.assign(disk, { stepsLeft: step, failure });
  }

  it.each([true, false])('leaves a record whole, and durable once saved (entries written early: %s)', async (early) => {
    for (let step = 0, saved = false; !saved; step++) {
      const disk = await diskFailingAt(step, 'power cut');
      saved = await succeeds(storeOn(disk).save('epoch-1', Buffer.from('new')));
      const after = disk.restart({ entriesGotThrough: early });
      expect((await contents(storeOn(after)))['epoch-1']).toMatch(saved ? /^new$/ : /^(old|new)$/);
      await storeOn(after).recover();
      expect(await after.list()).toEqual(['epoch-1.sealed']);
    }
  });

  it('makes durable what a killed process had renamed and not yet synced', async () => {
    const disk = await diskFailingAt(3, 'power cut');
    await succeeds(storeOn(disk).save('epoch-2', Buffer.from('new')));
    disk.stepsLeft = Infinity;
    await storeOn(disk).recover();
    const after = disk.restart({ entriesGotThrough: false });
    expect(await contents(storeOn(after))).toEqual({ 'epoch-1': 'old', 'epoch-2': 'new' });
  });

  it('never brings back a record that was reported erased', async () => {
    const disk = await diskFailingAt(Infinity, 'power cut');
    await storeOn(disk).erase('epoch-1');
    expect(await contents(storeOn(disk.restart({ entriesGotThrough: false })))).toEqual({});
  });

  it.each([0, 1, 2])('of a full disk (step %i) is reported, and keeps the old share', async (step) => {
    const disk = await diskFailingAt(step, 'full disk');
    await expect(storeOn(disk).save('epoch-2', Buffer.from('new'))).rejects.toThrow(/epoch-2.sealed: the disk is full/);
    expect(await contents(storeOn(disk))).toEqual({ 'epoch-1': 'old' });
    expect(await disk.list()).toEqual(['epoch-1.sealed']);
  });
});

describe('on a real disk', () => {
  const protection = keyFileProtection(KEY, 'store.key');

  async function filled() {
    const directory = join(tempFolder(), 'store');
    const { store, meshSeed } = await createVault(directory, protection, randomBytes(32));
    await store.save('epoch-1', Buffer.from('a secret share'));
    const load = async (using = protection) => contents((await openVault(directory, using)).store);
    return { directory, meshSeed, load, record: join(directory, 'epoch-1.sealed') };
  }

  it('keeps secrets sealed, for its owner alone', async () => {
    const { directory, meshSeed, load, record } = await filled();
    writeFileSync(join(directory, '._epoch-1.sealed'), 'left by a copy');
    expect(await load()).toEqual({ 'epoch-1': 'a secret share' });
    expect(readFileSync(record).includes('secret')).toBe(false);
    expect(readFileSync(join(directory, 'identity')).includes(Buffer.from(meshSeed))).toBe(false);
    expect([statSync(directory).mode & 0o777, statSync(record).mode & 0o777]).toEqual([0o700, 0o600]);
  });

  it.each(['identity', 'epoch-1.sealed'])('calls %s damaged after any cut or flipped bit', async (name) => {
    const { directory, load } = await filled();
    const path = join(directory, name);
    const whole = readFileSync(path);
    for (let at = 0; at < whole.length; at++) {
      for (const bytes of [whole.subarray(0, at), whole.map((byte, index) => (index === at ? byte ^ 4 : byte))]) {
        writeFileSync(path, bytes);
        await expect(load()).rejects.toThrow(`${path} is damaged or truncated`);
      }
    }
  });

  it('tells a wrong key, or the wrong kind of key, from damage and changes nothing', async () => {
    const { directory, load } = await filled();
    const before = fingerprint(directory);
    await expect(load(keyFileProtection(randomBytes(32), 'other.key'))).rejects.toThrow(/^Wrong key file: .*other.key/);
    await expect(load(passphraseProtection('words', 'PASS'))).rejects.toThrow(
      /sealed with a key file.*passphrase in PASS/,
    );
    expect(fingerprint(directory)).toEqual(before);
  });

  it('wipes each sealing key after its one use, and the key file when told to', async () => {
    const [own, keys] = [keyFileProtection(KEY, 'store.key'), []];
    const watched = {
      ...own,
      newKey: () => own.newKey().then((made) => (keys.push(made.key), made)),
      recoverKey: (hint) => own.recoverKey(hint).then((key) => (keys.push(key), key)),
    };
    const directory = join(tempFolder(), 'store');
    await createVault(directory, watched, randomBytes(32));
    await openVault(directory, watched);
    expect(keys.map((key) => key.some(Boolean))).toEqual([false, false]);
    own.wipe();
    await expect(openVault(directory, own)).rejects.toThrow('after it had been wiped');
  });

  it("refuses a record under another's name", async () => {
    const { directory, load, record } = await filled();
    copyFileSync(record, join(directory, 'epoch-2.sealed'));
    await expect(load()).rejects.toThrow(/epoch-2.sealed was renamed/);
  });

  it('refuses a newer format', async () => {
    const { load, record } = await filled();
    const body = readFileSync(record).subarray(0, -8).fill(2, 9, 10);
    writeFileSync(record, Buffer.concat([body, createHash('sha256').update(body).digest().subarray(0, 8)]));
    await expect(load()).rejects.toThrow(/has format 2.*Upgrade/);
  });
});

it.each([
  [
    'key file',
    keyFileProtection(KEY, 'store.key'),
    'cXVvcnVtc2lnAQARAKZlAEB5OxoCaFLSfMQmnFcb7LhepkQcVkzp4xSpAw0qeqP+b/iQZKsymkfB63HnVx9TzF/2zI5p',
  ],
  // Sealed with the accent as one character, and opened with it as two.
  [
    'passphrase',
    passphraseProtection('cafe\u0301 au lait, no sugar', 'PASS'),
    'cXVvcnVtc2lnAQARAUYeBE/HWlWTpv9NcJfp+DXEmZHhFfzFAsUE5uctcrrJdDT9Ulr5gh/U5zYAUZL5b1SoH7orv5CH',
  ],
])('still opens a file of format 1 that was sealed with a %s', async (_kind, protection, file) => {
  expect(`${Buffer.from(await unprotect(Buffer.from(file, 'base64'), 'file', protection, 'store'))}`).toBe('kept');
});
