import { join, resolve } from 'node:path';
import type { TransactionSigner } from '../../../near/server/signer.js';
import { peerIdOfSeed } from '../mesh/address.js';
import { openVault, type Vault } from '../store/vault.js';
import type { Config } from './config-schema.js';
import { announcedAddresses, readConfig } from './config.js';
import { STORE_DIRECTORY } from './layout.js';
import { openProtection, openSigner } from './secrets.js';

/** What the contract and the member's account need to know of a node. None of it is secret. */
export interface HomeIdentity {
  accountId: string;
  peerId: string;
  addresses: string[];
  /** The key that signs the node's NEAR transactions. */
  publicKey: string;
}

export async function openHomeVault(home: string, config: Config): Promise<Vault> {
  const protection = await openProtection(home, config.keys.store, 'open');
  return openVault(join(home, STORE_DIRECTORY), protection).finally(() => protection.wipe?.());
}

export function identityOf(config: Config, { meshSeed }: Vault, { publicKey }: TransactionSigner): HomeIdentity {
  return {
    accountId: config.account_id,
    peerId: peerIdOfSeed(meshSeed),
    addresses: announcedAddresses(config),
    publicKey,
  };
}

/** Takes no lock and writes nothing, so it works while the node runs. */
export async function readHomeIdentity(folder: string): Promise<HomeIdentity> {
  const home = resolve(folder);
  const config = await readConfig(home);
  const vault = await openHomeVault(home, config);
  const signer = await openSigner(home, config.keys.transaction);
  signer.close?.();
  return identityOf(config, vault, signer);
}
