import { resolve } from 'node:path';
import { Guardian } from '../../node/services/attestations/guardian.js';
import { exportVaas, importVaas } from '../../node/services/attestations/store-export.js';
import { openEndpoints } from '../../node/daemon/endpoints.js';
import { readConfig } from '../../node/adapters/home/config.js';
import { readFinalState } from '../../node/daemon/operator/chain-state.js';
import { groups } from '../../protocols/arithmetic.js';
import { lockHome } from '../../node/adapters/store/lock.js';
import { ATTESTATION_DOMAIN } from '../../shared/contract/domains.js';
import { printResult } from '../output.js';

interface Flags {
  home: string;
  json?: boolean;
}

async function readGuardian(home: string): Promise<Guardian> {
  const config = await readConfig(home);
  const endpoints = await openEndpoints(home, config);
  try {
    const guardian = Guardian.of(await readFinalState(config, endpoints), groups.secp256k1);
    if (guardian) return guardian;
    throw new Error(`${config.contract_id} has no key for domain ${ATTESTATION_DOMAIN} yet. See "quorumsig status".`);
  } finally {
    for (const endpoint of endpoints) endpoint.close();
  }
}

export async function exportAttestations(file: string, flags: Flags): Promise<void> {
  const vaas = await exportVaas(flags.home, file);
  printResult(flags, { file: resolve(file), vaas }, [`Wrote ${file}. VAAs: ${vaas}.`]);
}

export async function importAttestations(file: string, flags: Flags): Promise<void> {
  const home = resolve(flags.home);
  const guardian = await readGuardian(home);
  const unlock = await lockHome(home);
  const vaas = await importVaas(home, file, guardian).finally(unlock);
  printResult(flags, { home, vaas }, [`Imported ${file}. VAAs: ${vaas}, each signed by ${guardian.address}.`]);
}
