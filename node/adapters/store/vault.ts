/**
 * A store on the local disk. Its `identity` file holds, under the operator's protection, the node's mesh key and the
 * random key that seals its records. A passphrase is therefore stretched, and KMS asked, once at each start.
 */
import { randomBytes, randomFillSync } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { Secret, wipeableCopy } from '../../../protocols/secret.js';
import { fileError, localDisk, OWNER_ONLY_DIRECTORY, writeAtomically } from './disk.js';
import { damaged, KEY_BYTES } from './sealed-file.js';
import { protect, type Protection, unprotect } from './protection.js';
import { SealedStore } from './store.js';

export interface Vault {
  /** The seed of the Ed25519 key behind the node's peer id. */
  meshSeed: Uint8Array;
  store: SealedStore;
}

const IDENTITY_FILE = 'identity';
const PURPOSE = 'store';

function vaultOf(directory: string, identity: Uint8Array): Vault {
  const store = new SealedStore(localDisk, directory, wipeableCopy(identity.subarray(KEY_BYTES)), randomBytes);
  return { meshSeed: identity.slice(0, KEY_BYTES), store };
}

/** Fails if `directory` exists. */
export async function createVault(directory: string, protection: Protection, meshSeed: Uint8Array): Promise<Vault> {
  if (meshSeed.length !== KEY_BYTES) throw new RangeError(`A mesh key has ${KEY_BYTES} bytes, not ${meshSeed.length}.`);
  const identity = new Secret(2 * KEY_BYTES);
  try {
    randomFillSync(identity.expose()).set(meshSeed);
    const file = await protect(identity.expose(), protection, PURPOSE);
    await mkdir(directory, { mode: OWNER_ONLY_DIRECTORY });
    await writeAtomically(localDisk, join(directory, IDENTITY_FILE), file);
    return vaultOf(directory, identity.expose());
  } finally {
    identity.wipe();
  }
}

export async function openVault(directory: string, protection: Protection): Promise<Vault> {
  const path = join(directory, IDENTITY_FILE);
  const file = await localDisk.read(path).catch((error: unknown) => {
    throw fileError('read', path, error);
  });
  return Secret.take(await unprotect(file, path, protection, PURPOSE)).spend((identity) => {
    if (identity.length !== 2 * KEY_BYTES) throw damaged(path);
    return vaultOf(directory, identity);
  });
}
