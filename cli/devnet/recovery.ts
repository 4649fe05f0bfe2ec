import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { pino } from 'pino';
import { readConfig } from '../../node/adapters/home/config.js';
import type { HttpServer } from '../../node/adapters/status/http.js';
import { OWNER_ONLY_FILE } from '../../node/adapters/store/disk.js';
import { issuerFault } from '../../shared/contract/settings.js';
import { FINAL } from '../../near/rpc.js';
import { NEAR } from '../near-amount.js';
import type { SignerContract } from '../network/signer-contract.js';
import { waitFor } from '../wait.js';
import type { DevnetHome } from './homes.js';
import type { DevnetAccount } from './manifest.js';
import type { DevnetOptions } from './options.js';
import type { DevnetService } from './service.js';
import { senderOf } from './set-up.js';

const FINALITY_TIMEOUT_MS = 60_000;

export function recoveryService({ oidcIssuer: issuer, oidcAudience = [] }: DevnetOptions): DevnetService | undefined {
  if (issuer === undefined && oidcAudience.length === 0) return undefined;
  if (issuer === undefined || oidcAudience.length === 0) {
    throw new Error('Account recovery needs both --oidc-issuer and --oidc-audience.');
  }
  const fault = issuerFault(issuer);
  if (fault) throw new Error(fault);
  return { name: 'recovery', section: () => ({}), settings: { oidc_issuers: [{ issuer, audiences: oidcAudience }] } };
}

/** Runs the recovery service in this process if the nodes serve recovery, whether by this start's flags or earlier ones. */
export async function serveRecovery(
  dir: string,
  contract: SignerContract,
  root: DevnetAccount,
  homes: DevnetHome[],
): Promise<HttpServer | undefined> {
  const configs = await Promise.all(homes.map(({ home }) => readConfig(home)));
  const nodeUrls = homes.filter((_, index) => configs[index]?.services.recovery).map(({ statusUrl }) => statusUrl);
  if (nodeUrls.length === 0) return undefined;

  const { settings } = await contract.state();
  await waitFor(async () => isDeepStrictEqual((await contract.state(FINAL)).settings, settings) || undefined, {
    timeoutMs: FINALITY_TIMEOUT_MS,
    explain: () => "The vote on the devnet's settings did not become final.",
  });
  const { startRecoveryService } = await import('../../node/services/recovery/service/service.js');
  const write = (line: string): void => appendFileSync(join(dir, 'recovery.log'), line, { mode: OWNER_ONLY_FILE });
  return startRecoveryService({
    contract,
    payer: senderOf(root),
    nodeUrls,
    dir: join(dir, 'recovery'),
    host: '127.0.0.1',
    port: 0,
    initialBalance: NEAR,
    log: pino({ base: undefined }, { write }),
  });
}
