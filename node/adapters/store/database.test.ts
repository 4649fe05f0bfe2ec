import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fingerprint, tempFolder } from '../../testing/temp-folder.js';
import { openDatabase } from './database.js';

it('keeps its records, and refuses a newer format without touching it', async () => {
  const folder = tempFolder();
  const written = await openDatabase(folder, 2);
  await written.put('key', Uint8Array.of(7));
  await written.close();

  const before = fingerprint(folder);
  await expect(openDatabase(folder, 1)).rejects.toThrow(
    'it has format 2, and this release reads 1. Upgrade quorumsig.',
  );
  expect(fingerprint(folder)).toEqual(before);

  const reopened = await openDatabase(folder, 2);
  expect([...(await reopened.get('key'))]).toEqual([7]);
  await reopened.close();
});

it.for(['FORMAT', 'CURRENT'])('refuses a database that lost its %s file, and does not start afresh', async (name) => {
  const folder = tempFolder();
  const written = await openDatabase(folder, 1);
  await written.put('key', Uint8Array.of(7));
  await written.close();
  rmSync(join(folder, name));

  const before = fingerprint(folder);
  await expect(openDatabase(folder, 1)).rejects.toThrow(`its ${name} file is missing`);
  expect(fingerprint(folder)).toEqual(before);
});
