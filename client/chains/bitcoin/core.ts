import { bytesToHex } from '@noble/hashes/utils.js';
import * as z from 'zod';
import { quoteRemote } from '../../../shared/text.js';
import { InvalidInputError, RefusedError, UnavailableError } from '../../../shared/client-errors.js';
import type { HttpCall, HttpService } from '../../../shared/http-service.js';
import type { Payee } from '../utxo/address.js';
import {
  ALREADY_IN_CHAIN,
  type EstimatingBackend,
  CONFIRMATION_TARGET_BLOCKS,
  hash32,
  smallNumber,
  type Unspent,
  wholeCoins,
} from '../utxo/backend.js';
import { totalValue } from '../utxo/selection.js';

/** A scan reads every unspent output of the chain, which takes minutes on mainnet. */
const SCAN_TIMEOUT_MS = 300_000;
const COINBASE_MATURITY_BLOCKS = 100;
const WARMING_UP = -28;

const scanReply = z.object({
  success: z.boolean(),
  unspents: z.array(z.object({ txid: hash32, vout: smallNumber, amount: wholeCoins, height: smallNumber })),
});
const outputReply = z.object({ confirmations: z.number(), coinbase: z.boolean() }).nullable();

/** Bitcoin Core's JSON-RPC, with no wallet and no transaction index. It sees an output only once it is confirmed. */
export class BitcoinCore implements EstimatingBackend {
  readonly name: string;
  readonly #http: HttpService;
  readonly #chains: readonly string[];

  /** `chains` are the names that the node may give its network. */
  constructor(http: HttpService, chains: readonly string[]) {
    this.#http = http;
    this.#chains = chains;
    this.name = http.name;
  }

  async balance(owner: Payee): Promise<bigint> {
    return totalValue(await this.unspent(owner));
  }

  async unspent({ script }: Payee): Promise<Unspent[]> {
    // A script is the same on every network, so a node of the wrong one would not complain.
    const { chain } = await this.#call(z.object({ chain: z.string() }), 'getblockchaininfo', []);
    if (!this.#chains.includes(chain)) {
      throw new InvalidInputError(`${this.name} is on "${quoteRemote(chain)}". Choose that network, or another node.`);
    }
    const params = ['start', [`raw(${bytesToHex(script)})`]];
    const scan = await this.#call(scanReply, 'scantxoutset', params, {
      exactNumbers: true,
      timeoutMs: SCAN_TIMEOUT_MS,
    });
    if (!scan.success) throw new UnavailableError(`${this.name} broke off its scan of outputs.`);
    return scan.unspents.map(({ amount, ...output }) => ({ ...output, value: amount }));
  }

  async fundingTransaction({ txid, vout, height }: Unspent): Promise<string | undefined> {
    // Unlike the scan, this call knows what the mempool has spent.
    const output = await this.#call(outputReply, 'gettxout', [txid, vout, true]);
    if (!output || (output.coinbase && output.confirmations < COINBASE_MATURITY_BLOCKS)) return undefined;
    const block = await this.#call(hash32, 'getblockhash', [height]);
    return this.#call(z.string(), 'getrawtransaction', [txid, false, block]);
  }

  async estimateFeeRate(): Promise<number | undefined> {
    const reply = z.object({ feerate: wholeCoins.optional() });
    const { feerate } = await this.#call(reply, 'estimatesmartfee', [CONFIRMATION_TARGET_BLOCKS], {
      exactNumbers: true,
    });
    return feerate === undefined ? undefined : Number(feerate) / 1000;
  }

  async broadcast(transactionHex: string): Promise<void> {
    await this.#call(hash32, 'sendrawtransaction', [transactionHex]).catch((error: unknown) => {
      if (!(error instanceof RefusedError && error.code === ALREADY_IN_CHAIN)) throw error;
    });
  }

  #call<T>(schema: z.ZodType<T>, method: string, params: unknown[], call?: HttpCall): Promise<T> {
    return this.#http.rpc(schema, method, params, call).catch((error: unknown) => {
      if (!(error instanceof RefusedError)) throw error;
      const passes = error.code === WARMING_UP || error.message.includes('Scan already in progress');
      throw passes ? new UnavailableError(error.message) : error;
    });
  }
}
