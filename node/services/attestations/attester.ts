import { isDeepStrictEqual } from 'node:util';
import type { WatchedChain } from '../../../shared/contract/settings.js';
import { formatId, type MessageId } from '../../../shared/wormhole/vaa.js';
import type { ExtensionHost } from '../../core/extension.js';
import { groups } from '../../../protocols/arithmetic.js';
import type { JobQueue } from '../../core/signing/source.js';
import { Backlog } from './backlog.js';
import { EvmRpc } from '../../adapters/evm-rpc.js';
import { Exchange } from './exchange.js';
import { Guardian } from './guardian.js';
import { Observer } from './observer.js';
import type { ChainSettings } from './settings.js';
import { AttestationSource, type Witness } from './source.js';
import type { VaaStore } from './store.js';
import { Watcher } from './watcher.js';

export interface Watch extends Witness {
  watcher: Watcher;
  /** Since the watch began. */
  counts: { skipped: number; conflicts: number };
}

/** The service from the node's first sight of the contract on. It keeps a watch on each chain that is voted for. */
export class Attester {
  readonly #host: ExtensionHost;
  readonly #store: VaaStore;
  readonly #endpoints: readonly ChainSettings[];
  readonly #group = groups.secp256k1;
  readonly #queue: JobQueue;
  readonly #exchange: Exchange;
  readonly #watches = new Map<number, Watch>();
  #stopping: Promise<unknown> = Promise.resolve();
  guardian: Guardian | undefined;

  /** `endpoints` have their headers' secrets filled in. */
  constructor(host: ExtensionHost, store: VaaStore, endpoints: readonly ChainSettings[]) {
    this.#host = host;
    this.#store = store;
    this.#endpoints = endpoints;
    const source = new AttestationSource({
      clock: host.clock,
      witnessOf: (chainId) => this.#watches.get(chainId),
      onConflict: (named, reason) => this.#reportConflict(named, reason),
    });
    this.#queue = host.addSource(source);
    this.#exchange = new Exchange({
      host,
      store,
      guardian: () => this.guardian,
      onStored: async (digests) => {
        await Promise.all([...this.#watches.values()].map(({ backlog }) => backlog.settle(digests)));
      },
    });
  }

  get votedChains(): readonly WatchedChain[] {
    return this.#host.view.state.settings.watched_chains;
  }

  get hasCaughtUp(): boolean {
    return this.#exchange.hasCaughtUp;
  }

  /** Undefined unless the chain is voted for and this node has an RPC for it. */
  watchOf(chainId: number): Watch | undefined {
    return this.#watches.get(chainId);
  }

  followBlock(): void {
    this.guardian ??= Guardian.of(this.#host.view.state, this.#group);
    for (const [chainId, { observer }] of this.#watches) {
      if (!this.votedChains.some((chain) => isDeepStrictEqual(chain, observer.chain))) this.#endWatch(chainId);
    }
    for (const chain of this.votedChains) {
      const settings = this.#endpoints.find((one) => one.wormhole_chain_id === chain.wormhole_chain_id);
      if (settings && !this.#watches.has(chain.wormhole_chain_id)) this.#beginWatch(chain, settings);
    }
    for (const { backlog } of this.#watches.values()) backlog.followBlock();
  }

  async stop(): Promise<void> {
    this.#exchange.stop();
    for (const chainId of this.#watches.keys()) this.#endWatch(chainId);
    await this.#stopping;
  }

  #beginWatch(chain: WatchedChain, settings: ChainSettings): void {
    const { view, clock, log } = this.#host;
    const store = this.#store;
    const counts = { skipped: 0, conflicts: 0 };
    const observer = new Observer(new EvmRpc(settings), chain, clock);
    const backlog = new Backlog({
      view,
      queue: this.#queue,
      store,
      hasCaughtUp: () => this.hasCaughtUp,
      onSigned: (observation, signature) => this.#exchange.publish({ ...observation, signature }),
      onRefused: (observation, reason) => this.#reportConflict(observation, reason),
    });
    const watcher = new Watcher({ observer, backlog, store, settings, log, onSkipped: () => counts.skipped++ });
    this.#watches.set(chain.wormhole_chain_id, { observer, backlog, watcher, counts });
    log.info({ chain: chain.wormhole_chain_id, core: chain.core_contract, rpc: observer.rpc.name }, 'Watching a chain');
  }

  #endWatch(chainId: number): void {
    const watch = this.#watches.get(chainId);
    this.#watches.delete(chainId);
    watch?.backlog.close();
    this.#stopping = Promise.all([this.#stopping, watch?.watcher.stop()]);
  }

  #reportConflict({ id, transaction }: { id: MessageId; transaction: string }, reason: string): void {
    const watch = this.#watches.get(id.emitterChain);
    if (watch) watch.counts.conflicts++;
    this.#host.log.error({ message: formatId(id), transaction, reason }, 'Members disagree about a message');
  }
}
