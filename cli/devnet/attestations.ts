import { EvmRpc } from '../../node/adapters/evm-rpc.js';
import { MAX_WATCHED_CHAINS, type WatchedChain } from '../../shared/contract/settings.js';
import { evmAddress, httpUrl, wormholeChainId } from '../arguments.js';
import { InvalidArgumentError } from 'commander';
import { messageOf } from '../../shared/errors.js';
import type { DevnetWatch } from './options.js';
import type { DevnetService } from './service.js';

/** A local chain has no rate limit, and a developer is waiting. */
const POLL_INTERVAL_MS = 200;

/** The parser of `--watch`, which may be given several times. A URL may hold commas of its own. */
export function watchFlag(text: string, earlier: DevnetWatch[] = []): DevnetWatch[] {
  const [, chain, rpcUrl, core] = /^([^,]*),(.*),([^,]*)$/s.exec(text) ?? [];
  if (chain === undefined || rpcUrl === undefined || core === undefined) {
    throw new InvalidArgumentError(
      "Give a Wormhole chain id, an RPC's URL and the core contract, with commas between.",
    );
  }
  return [
    ...earlier,
    { wormholeChainId: wormholeChainId(chain), rpcUrl: httpUrl(rpcUrl), coreContract: evmAddress(core) },
  ];
}

async function toWatchedChain({ wormholeChainId, rpcUrl, coreContract }: DevnetWatch): Promise<WatchedChain> {
  const rpc = new EvmRpc({ url: rpcUrl });
  try {
    return {
      wormhole_chain_id: wormholeChainId,
      evm_chain_id: await rpc.chainId(),
      core_contract: coreContract.toLowerCase(),
    };
  } catch (cause) {
    throw new Error(`Cannot watch chain ${wormholeChainId}. ${messageOf(cause)} Start that chain first.`, { cause });
  } finally {
    rpc.close();
  }
}

export async function attestationService(watch: DevnetWatch[] = []): Promise<DevnetService | undefined> {
  if (watch.length === 0) return undefined;
  if (watch.length > MAX_WATCHED_CHAINS || new Set(watch.map((one) => one.wormholeChainId)).size < watch.length) {
    throw new Error(`Watch each Wormhole chain id only once, and at most ${MAX_WATCHED_CHAINS} chains.`);
  }
  const chains = watch.map(({ wormholeChainId, rpcUrl }) => ({
    wormhole_chain_id: wormholeChainId,
    url: rpcUrl,
    poll_interval_ms: POLL_INTERVAL_MS,
  }));
  return {
    name: 'attestations',
    section: () => ({ chains }),
    settings: { watched_chains: await Promise.all(watch.map(toWatchedChain)) },
  };
}
