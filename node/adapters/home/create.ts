import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, mkdir, readdir, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { fileError, localDisk, OWNER_ONLY_DIRECTORY, writeAtomically } from '../store/disk.js';
import { KEY_BYTES } from '../store/sealed-file.js';
import { lockHome } from '../store/lock.js';
import { createVault } from '../store/vault.js';
import type { Config } from './config-schema.js';
import { type HomeSettings, renderConfig } from './config-template.js';
import { parseConfig } from './config.js';
import { newKeyFile } from './key-file.js';
import { type KeyUri, resolveKeyPath } from './key-uri.js';
import { CONFIG_FILE, STORE_DIRECTORY } from './layout.js';
import { type HomeIdentity, identityOf } from './open.js';
import { newTransactionKeyFile, openProtection, openSigner } from './secrets.js';

/** Everything that makes a node what it is. */
export interface HomeContents {
  configText: string;
  meshSeed: Uint8Array;
  /** Written only if the config names a key file that does not exist. */
  transactionKeyFile: string | undefined;
  records: ReadonlyMap<string, Uint8Array>;
}

async function makeDirectory(path: string): Promise<string | undefined> {
  try {
    return await mkdir(path, { recursive: true, mode: OWNER_ONLY_DIRECTORY });
  } catch (error) {
    throw fileError('create the folder', path, error);
  }
}

async function assertUnused(home: string): Promise<void> {
  // A freshly formatted volume holds lost+found.
  const entries = (await readdir(home)).filter((entry) => entry !== 'lost+found');
  if (entries.length === 0) return;
  const state = entries.includes(STORE_DIRECTORY) ? "already holds a node's keys" : 'is not empty';
  throw new Error(`${home} ${state}, and was left as it is. Choose a new or empty folder.`);
}

/** Notes each path in `created` before making it, so that a failure can take back exactly what it added. */
async function fill(home: string, config: Config, contents: HomeContents, created: string[]): Promise<HomeIdentity> {
  async function writeNew(path: string, text: string | Uint8Array): Promise<void> {
    await makeDirectory(dirname(path));
    created.push(path);
    await writeAtomically(localDisk, path, typeof text === 'string' ? Buffer.from(text) : text);
  }
  async function provideKeyFile(uri: KeyUri, text: string | Uint8Array | undefined): Promise<void> {
    const path = uri.kind === 'file' ? resolveKeyPath(home, uri.path) : undefined;
    if (path !== undefined && text !== undefined && !existsSync(path)) await writeNew(path, text);
  }

  const keyFile = newKeyFile();
  await provideKeyFile(config.keys.store, keyFile).finally(() => keyFile.fill(0));
  await provideKeyFile(config.keys.transaction, contents.transactionKeyFile);
  const protection = await openProtection(home, config.keys.store, 'seal');
  const signer = await openSigner(home, config.keys.transaction);
  signer.close?.();

  created.push(join(home, STORE_DIRECTORY));
  const vault = await createVault(join(home, STORE_DIRECTORY), protection, contents.meshSeed).finally(() =>
    protection.wipe?.(),
  );
  for (const [name, record] of contents.records) await vault.store.save(name, record);
  // The config comes last: without it, a home that a crash left half made cannot be run.
  await writeNew(join(home, CONFIG_FILE), contents.configText);
  return identityOf(config, vault, signer);
}

/** Writes a home into a new or empty folder. It overwrites nothing, and a failure leaves no file behind. */
export async function writeHome(folder: string, contents: HomeContents): Promise<HomeIdentity> {
  const home = resolve(folder);
  const config = parseConfig(contents.configText, join(home, CONFIG_FILE));
  const isNew = (await makeDirectory(home)) !== undefined;
  await assertUnused(home);
  const unlock = await lockHome(home);
  const created: string[] = [];
  try {
    await assertUnused(home);
    if (isNew) created.push(home);
    await chmod(home, OWNER_ONLY_DIRECTORY);
    return await fill(home, config, contents, created);
  } catch (error) {
    for (const path of created) await rm(path, { recursive: true, force: true });
    throw error;
  } finally {
    unlock();
  }
}

/** Creates a new node: its config, its mesh key, and each key file that the settings name and that does not exist. */
export function createHome(settings: HomeSettings & { home: string }): Promise<HomeIdentity> {
  return writeHome(settings.home, {
    configText: renderConfig(settings),
    meshSeed: randomBytes(KEY_BYTES),
    transactionKeyFile: newTransactionKeyFile(settings.accountId),
    records: new Map(),
  });
}
