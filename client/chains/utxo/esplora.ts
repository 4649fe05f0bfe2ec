import * as z from 'zod';
import type { HttpService } from '../../../shared/http-service.js';
import { digits } from '../checks.js';
import type { Payee } from './address.js';
import {
  ALREADY_IN_CHAIN,
  type EstimatingBackend,
  CONFIRMATION_TARGET_BLOCKS,
  hash32,
  smallNumber,
  type Unspent,
} from './backend.js';

const sums = z
  .object({ funded_txo_sum: digits, spent_txo_sum: digits })
  .transform((stats) => stats.funded_txo_sum - stats.spent_txo_sum);
const addressReply = z.object({ chain_stats: sums, mempool_stats: sums });
const utxoReply = z.array(
  z.object({
    txid: hash32,
    vout: smallNumber,
    value: digits,
    status: z.object({ block_height: smallNumber.nullish() }),
  }),
);
const estimatesReply = z.record(z.string(), z.number().nonnegative());

/** Esplora passes on its node's error as text, with or without JSON around the code. */
const NODE_ERROR = /^sendrawtransaction RPC error[^-]{0,16}(-\d+)/;

/** The REST API of Blockstream's Esplora, which mempool.space serves too. It sees unconfirmed transactions. */
export class Esplora implements EstimatingBackend {
  readonly name: string;
  readonly #http: HttpService;

  constructor(http: HttpService) {
    this.#http = http;
    this.name = http.name;
  }

  async balance({ address }: Payee): Promise<bigint> {
    const reply = await this.#http.json(addressReply, { path: `/address/${address}`, exactNumbers: true });
    return reply.chain_stats + reply.mempool_stats;
  }

  async unspent({ address }: Payee): Promise<Unspent[]> {
    const outputs = await this.#http.json(utxoReply, { path: `/address/${address}/utxo`, exactNumbers: true });
    return outputs.map(({ status, ...output }) => ({ ...output, height: status.block_height ?? undefined }));
  }

  async fundingTransaction({ txid }: Unspent): Promise<string> {
    return (await this.#http.text({ path: `/tx/${txid}/hex` })).trim();
  }

  /** Servers differ in which targets they estimate, so this takes the slowest that still meets ours. */
  async estimateFeeRate(): Promise<number | undefined> {
    const estimates = await this.#http.json(estimatesReply, { path: '/fee-estimates' });
    for (let blocks = CONFIRMATION_TARGET_BLOCKS; blocks > 0; blocks--) {
      if (estimates[blocks] !== undefined) return estimates[blocks];
    }
    return undefined;
  }

  async broadcast(transactionHex: string): Promise<void> {
    const reply = await this.#http.send({ path: '/tx', body: transactionHex });
    if (Number(NODE_ERROR.exec(reply.text)?.[1]) === ALREADY_IN_CHAIN) return;
    this.#http.parse(hash32, this.#http.successOf(reply).trim());
  }
}
