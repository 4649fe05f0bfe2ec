// `quorumsig/chains/near`: act for a NEAR account through a derived access key.
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { STORAGE_PRICE_PER_BYTE, TGAS } from '../../../shared/contract/costs.js';
import { encodePublicKey } from '../../../shared/keys.js';
import { type Account, LATEST, type NearRpc } from '../../../near/rpc.js';
import { appendSignature, type ClientAction, encodeTransaction, withHash } from '../../../near/borsh-transaction.js';
import { type Coin, NEAR_COIN } from '../../amount.js';
import {
  type Chain,
  type ChainOptions,
  type DerivedAccount,
  onlySignature,
  type PreparedTransaction,
  requireBalance,
  type Transfer,
} from '../../chain.js';
import { InsufficientBalanceError, InvalidInputError } from '../../../shared/client-errors.js';
import { checkAccountId } from '../../keys.js';
import { DEFAULT_WAIT_MS, follow, returnedValue } from '../../../near/outcome.js';
import { connectNear, NEAR_TESTNET_RPC_URL } from '../../near-rpc.js';
import { rethrow } from '../../../near/to-client-error.js';
import { include } from '../../../near/sender.js';
import type { Keys, Signature } from '../../signer.js';
import { requireSignedBy } from '../checks.js';
import { readHeader, readTransaction } from './header.js';

/** `from` is any account that has `from.publicKey` as an access key, of either curve. */
export interface NearTransfer extends Transfer {
  /** Calls a method of `to`, with `amount` as its deposit. */
  call?: { method: string; args: object; gas: bigint };
}

/** NEP-642: attached gas is bought at no less than this, and the difference comes back. */
const MIN_GAS_PURCHASE_PRICE = 1_000_000_000n;
/** Bounds on the protocol's own fees: for one action, for creating an implicit account, for a byte of arguments. */
const ACTION_GAS = 2n * TGAS;
const NEW_ACCOUNT_GAS = 8n * TGAS;
const BYTE_GAS = 50_000_000n;
/** NEP-448: an account this small needs no balance. */
const FREE_STORAGE_BYTES = 770;

/** Transfers to these create the account. */
const IMPLICIT_ACCOUNT = /^([0-9a-f]{64}|0x[0-9a-f]{40})$/;

function spendable({ amount, storage_usage: bytes }: Account): bigint {
  const locked = bytes <= FREE_STORAGE_BYTES ? 0n : BigInt(bytes) * STORAGE_PRICE_PER_BYTE;
  return amount > locked ? amount - locked : 0n;
}

/** An unsigned transaction is its borsh bytes. Stored and signed ones are those in hex. */
export class Near implements Chain<NearTransfer, Uint8Array> {
  readonly coin: Coin = NEAR_COIN;
  readonly #keys: Keys;
  readonly #rpc: NearRpc;

  constructor(options: ChainOptions) {
    this.#keys = options.keys;
    this.#rpc = connectNear(options.rpcUrl ?? NEAR_TESTNET_RPC_URL, options);
  }

  /** What the account can spend: its balance, less what its storage locks. */
  async getBalance(address: string): Promise<{ balance: bigint; decimals: number }> {
    const account = await this.#rpc.account(checkAccountId(address), LATEST).catch(rethrow);
    if (!account && !IMPLICIT_ACCOUNT.test(address))
      throw new InvalidInputError(`There is no account ${address} on this chain.`);
    return { balance: account ? spendable(account) : 0n, decimals: this.coin.decimals };
  }

  /** The implicit account of the derived Ed25519 key. It exists once it has received NEAR. */
  async deriveAddressAndPublicKey(predecessor: string, path: string): Promise<DerivedAccount> {
    const key = await this.#keys.publicKey({ scheme: 'Ed25519', accountId: predecessor, path });
    return { address: bytesToHex(key), publicKey: encodePublicKey('Ed25519', key) };
  }

  serializeTransaction(transaction: Uint8Array): string {
    return bytesToHex(transaction);
  }

  deserializeTransaction(serialized: string): Uint8Array {
    return readTransaction(serialized).bytes;
  }

  async prepareTransactionForSigning({
    from,
    to,
    amount,
    call,
  }: NearTransfer): Promise<PreparedTransaction<Uint8Array>> {
    if (amount < 0n) throw new InvalidInputError('An amount cannot be negative.');
    const [network, block, gasPrice, { balance }, key, receiver] = await Promise.all([
      this.#rpc.chainId(),
      this.#rpc.block(),
      this.#rpc.gasPrice(),
      this.getBalance(from.address),
      this.#rpc.accessKey(from.address, from.publicKey),
      Promise.resolve(to).then((id) => this.#rpc.account(checkAccountId(id), LATEST)),
    ]).catch(rethrow);
    if (!receiver && (call || !IMPLICIT_ACCOUNT.test(to)))
      throw new InvalidInputError(`There is no account ${to} on ${network}.`);
    if (!key && balance === 0n) throw new InsufficientBalanceError(`${from.address} has no NEAR. Fund it first.`);
    if (!key) throw new InvalidInputError(`${from.address} lacks the access key ${from.publicKey}. Add it first.`);
    if (!call && key.value.permission !== 'FullAccess') {
      throw new InvalidInputError(`A transfer needs full access, which ${from.publicKey} lacks on ${from.address}.`);
    }

    const action: ClientAction = call
      ? { kind: 'FunctionCall', ...call, deposit: amount }
      : { kind: 'Transfer', deposit: amount };
    const nonce = key.value.nonce + 1;
    const header = { signerId: from.address, receiverId: to, nonce, blockHash: block.hash };
    const transaction = encodeTransaction({ ...header, actions: [action] }, from.publicKey);
    const callGas = call ? call.gas + BigInt(transaction.length) * BYTE_GAS : 0n;
    const gas = ACTION_GAS + callGas + (IMPLICIT_ACCOUNT.test(to) ? NEW_ACCOUNT_GAS : 0n);
    const fee = gas * (gasPrice > MIN_GAS_PURCHASE_PRICE ? gasPrice : MIN_GAS_PURCHASE_PRICE);
    requireBalance(from.address, { has: balance, needs: amount + fee }, this.coin);
    const { scheme } = readHeader(transaction);
    const details = { Network: network, Nonce: String(nonce), ...(call && { Method: call.method }) };
    return { transaction, hashesToSign: [{ scheme, payload: sha256(transaction) }], fee, details };
  }

  finalizeTransactionSigning(signed: { transaction: Uint8Array; signatures: readonly Signature[] }): string {
    const signature = onlySignature(signed.signatures);
    const { scheme, publicKey } = readHeader(signed.transaction);
    requireSignedBy(publicKey, { scheme, payload: sha256(signed.transaction) }, signature);
    return bytesToHex(appendSignature(signed.transaction, signature));
  }

  /** Waits until the transaction has run, and throws if it failed. */
  async broadcastTx(signed: string): Promise<string> {
    const { bytes, signerId, scheme } = readTransaction(signed);
    const transaction = withHash(bytes, scheme === 'Ed25519');
    const deadline = performance.now() + DEFAULT_WAIT_MS;
    await include(this.#rpc, transaction, signerId, deadline);
    returnedValue(await follow(this.#rpc, transaction.hash, signerId, deadline));
    return transaction.hash;
  }
}
