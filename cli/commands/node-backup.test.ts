import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { localServer } from '../../indexer/testing/local-server.js';
import { createHome } from '../../node/adapters/home/create.js';
import { readHomeIdentity } from '../../node/adapters/home/open.js';
import { newTransactionKeyFile } from '../../node/adapters/home/secrets.js';
import { homeSettings } from '../../node/adapters/home/testing/home-settings.js';
import { tempFolder } from '../../node/testing/temp-folder.js';
import { backUp, restore } from './node-backup.js';

test.for([
  ['is still there', () => undefined, false],
  ['is gone', (path) => rmSync(path), true],
  ['holds another key', (path) => writeFileSync(path, newTransactionKeyFile('bob.test.near')), true],
] as const)('a restored node has its transaction key if the file outside its home %s', async ([, change, isMoved]) => {
  const output = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => output.mockRestore());
  const folder = tempFolder();
  const [outside, file, home] = ['outside.json', 'node.backup', 'restored'].map((name) => join(folder, name));
  const rpc = await localServer((_, response) => response.writeHead(400).end());
  const settings = homeSettings({ transactionKey: `file://${outside}`, rpcUrls: [rpc] });
  const identity = await createHome(settings);
  const backupKey = join(settings.home, 'store.key');
  await backUp(file, { home: settings.home, backupKey });

  change(outside);
  const outsideNow = () => existsSync(outside) && readFileSync(outside, 'utf8');
  const before = outsideNow();
  await restore(file, { home, backupKey });
  expect(await readHomeIdentity(home)).toEqual(identity);
  expect(existsSync(join(home, 'near-key.json'))).toBe(isMoved);
  expect(outsideNow()).toBe(before);
});
