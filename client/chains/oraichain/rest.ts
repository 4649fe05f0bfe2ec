import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { base64 } from '@scure/base';
import * as z from 'zod';
import { quoteRemote } from '../../../shared/text.js';
import { RefusedError, UnavailableError } from '../../../shared/client-errors.js';
import type { HttpCall, HttpService } from '../../../shared/http-service.js';
import { parseJson } from '../../../shared/json.js';
import { digits } from '../checks.js';

// The gateway answers with gRPC's status codes. Their HTTP statuses mislead: a failed simulation is a 500.
const NOT_FOUND = 5;
const PASSING_CODES = [4, 8, 14];
// The SDK's own result codes.
const ALREADY_IN_MEMPOOL = 19;
const MEMPOOL_FULL = 20;
const WRONG_SEQUENCE = 32;

const uint64 = digits.refine((value) => value < 2n ** 64n);
const failure = z.object({ code: z.number(), message: z.string() });
const baseAccount = z.object({ account_number: uint64, sequence: uint64 });
/** Ethermint's accounts wrap the base account once, and vesting accounts twice. */
const wrappedAccount = z.object({ base_account: baseAccount }).transform((account) => account.base_account);
const vestingAccount = z.object({ base_vesting_account: wrappedAccount }).transform((it) => it.base_vesting_account);
const accountReply = z.object({ account: z.union([baseAccount, wrappedAccount, vestingAccount]) });
const broadcastReply = z.object({
  tx_response: z.object({ code: z.number(), codespace: z.string(), raw_log: z.string() }),
});

/** The REST gateway of a Cosmos SDK node, also called its LCD. */
export class CosmosRest {
  readonly name: string;
  readonly #http: HttpService;

  constructor(http: HttpService) {
    this.#http = http;
    this.name = http.name;
  }

  async chainId(): Promise<string> {
    const reply = z.object({ default_node_info: z.object({ network: z.string() }) });
    return (await this.#call(reply, { path: '/cosmos/base/tendermint/v1beta1/node_info' })).default_node_info.network;
  }

  /** Asks for the one denomination, since anyone can lengthen the paged list of all. */
  async balance(address: string, denom: string): Promise<bigint> {
    const reply = z.object({ balance: z.object({ amount: digits }) });
    const path = `/cosmos/bank/v1beta1/balances/${encodeURIComponent(address)}/by_denom`;
    return (await this.#call(reply, { path, query: { denom } })).balance.amount;
  }

  /** Undefined for an address that was never funded. */
  async account(address: string): Promise<{ accountNumber: bigint; sequence: bigint } | undefined> {
    try {
      const path = `/cosmos/auth/v1beta1/accounts/${encodeURIComponent(address)}`;
      const { account } = await this.#call(accountReply, { path });
      return { accountNumber: account.account_number, sequence: account.sequence };
    } catch (error) {
      if (error instanceof RefusedError && error.code === NOT_FOUND) return undefined;
      throw error;
    }
  }

  /** Runs a transaction without checking its signature, and gives the gas that it used. */
  async simulate(transaction: Uint8Array): Promise<bigint> {
    const reply = z.object({ gas_info: z.object({ gas_used: uint64 }) });
    const body = { tx_bytes: base64.encode(transaction) };
    return (await this.#call(reply, { path: '/cosmos/tx/v1beta1/simulate', body })).gas_info.gas_used;
  }

  /** Gives the transaction's id. */
  async broadcast(transaction: Uint8Array): Promise<string> {
    const id = bytesToHex(sha256(transaction)).toUpperCase();
    const body = { tx_bytes: base64.encode(transaction), mode: 'BROADCAST_MODE_SYNC' };
    const { tx_response: result } = await this.#call(broadcastReply, { path: '/cosmos/tx/v1beta1/txs', body });
    const sdkCode = result.codespace === 'sdk' ? result.code : undefined;
    if (result.code === 0 || sdkCode === ALREADY_IN_MEMPOOL) return id;
    if (sdkCode === MEMPOOL_FULL) throw new UnavailableError(`The mempool of ${this.name} is full.`);
    // The sequence number may have been used by this very transaction, sent before.
    const advice = sdkCode === WRONG_SEQUENCE ? `. Look up ${id} before you pay again.` : '';
    throw new RefusedError(`${this.name} refused the transaction: ${quoteRemote(result.raw_log)}${advice}`, {
      code: result.code,
    });
  }

  async #call<T>(schema: z.ZodType<T>, call: HttpCall): Promise<T> {
    const reply = await this.#http.send(call);
    const refusal = reply.status === 200 ? undefined : failure.safeParse(parseJson(reply.text)).data;
    if (!refusal) return this.#http.parse(schema, parseJson(this.#http.successOf(reply)));
    const message = `${this.name} refused: ${quoteRemote(refusal.message)}`;
    throw PASSING_CODES.includes(refusal.code)
      ? new UnavailableError(message)
      : new RefusedError(message, { code: refusal.code });
  }
}
