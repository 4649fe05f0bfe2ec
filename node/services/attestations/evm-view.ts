import type { WatchedChain } from '../../../shared/contract/settings.js';
import { readPublication } from '../../../shared/wormhole/event.js';
import type { Refusal } from '../../core/signing/source.js';
import type { BlockTag, EvmRpc, Header } from '../../adapters/evm-rpc.js';
import { judge, LEVELS, type Sighting } from './observation.js';

export type Heads = Readonly<Record<BlockTag, Header>>;

interface SettledBlock extends Header {
  reached: BlockTag;
}

const SUCCEEDED = 1;

function remembered<Key, Value>(answers: Map<Key, Value>, key: Key, ask: () => Value): Value {
  const answer = answers.get(key) ?? ask();
  answers.set(key, answer);
  return answer;
}

/**
 * One chain as this node's RPC shows it under one set of heads. Every message that the node signs has come through
 * `read`, whoever named the transaction: its own watcher, a leader or an operator.
 */
export class EvmView {
  readonly #rpc: EvmRpc;
  readonly #chain: WatchedChain;
  readonly #blocks = new Map<number, Promise<SettledBlock | undefined>>();
  readonly #transactions = new Map<string, Promise<Sighting[] | Refusal>>();

  constructor(
    rpc: EvmRpc,
    chain: WatchedChain,
    readonly heads: Heads,
  ) {
    this.#rpc = rpc;
    this.#chain = chain;
  }

  /** The messages that a transaction published, or why none of them counts. Rejects if the RPC fails. */
  read(transaction: string): Promise<Sighting[] | Refusal> {
    return remembered(this.#transactions, transaction, () => this.#read(transaction));
  }

  async #read(transaction: string): Promise<Sighting[] | Refusal> {
    const receipt = await this.#rpc.receipt(transaction);
    if (!receipt) return { refused: 'transient', reason: 'the RPC does not know the transaction' };
    // On Ethereum a failed transaction has no logs. Not every chain that runs the EVM keeps to that.
    if (receipt.status !== SUCCEEDED) return { refused: 'permanent', reason: 'the transaction failed' };

    const { blockNumber } = receipt;
    const block = await remembered(this.#blocks, blockNumber, () => this.#settledBlock(blockNumber));
    if (block?.hash !== receipt.blockHash) {
      return { refused: 'transient', reason: "the transaction's block is not on the chain" };
    }
    return receipt.logs.flatMap((log) => {
      const publication = readPublication(log, this.#chain.core_contract);
      if (!publication) return [];
      const message = { ...publication, emitterChain: this.#chain.wormhole_chain_id, timestamp: block.timestamp };
      return judge(message, { transaction, blockNumber, logIndex: log.logIndex, reached: block.reached });
    });
  }

  /** A height under a head proves nothing unless the block is that head's ancestor, so the head must still stand. */
  async #settledBlock(number: number): Promise<SettledBlock | undefined> {
    const block = await this.#rpc.header(number);
    if (!block) return undefined;
    const reached = LEVELS.find((level) => number <= this.heads[level].number) ?? 'latest';
    const head = this.heads[reached];
    const stands = reached === 'latest' || (await this.#rpc.header(head.number))?.hash === head.hash;
    return stands ? { ...block, reached } : undefined;
  }
}
