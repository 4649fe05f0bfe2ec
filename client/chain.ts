import { MAX_BATCH_SIZE } from '../shared/contract/limits.js';
import { type Coin, formatAmount } from './amount.js';
import { InsufficientBalanceError, InvalidInputError } from '../shared/client-errors.js';
import type { ServiceOptions } from '../shared/http-service.js';
import type { Keys, Signable, Signature, Signer } from './signer.js';

/** What every adapter's constructor takes. It contacts nothing. Without `rpcUrl`, it uses the chain's test network. */
export interface ChainOptions extends ServiceOptions {
  keys: Keys;
  rpcUrl?: string;
}

export interface DerivedAccount {
  address: string;
  /** As the contract's `derived_public_key` writes it: `secp256k1:…` or `ed25519:…`. */
  publicKey: string;
}

/** The request that every adapter understands. An adapter's own request adds optional fields to it. */
export interface Transfer {
  from: DerivedAccount;
  to: string;
  /** In the coin's smallest unit. */
  amount: bigint;
}

export interface PreparedTransaction<Unsigned> {
  transaction: Unsigned;
  /** In the order in which `finalizeTransactionSigning` wants their signatures. */
  hashesToSign: Signable[];
  /** The most that the transaction can cost beyond its amount, in the coin's smallest unit. */
  fee: bigint;
  /** What else a person should see before signing, by label: the network, a nonce, inputs, change. */
  details: Record<string, string>;
}

/** One chain: addresses from derived keys, and transactions from a request to the broadcast. */
export interface Chain<Request = Transfer, Unsigned = unknown> {
  readonly coin: Coin;
  getBalance(address: string): Promise<{ balance: bigint; decimals: number }>;
  /** Asks nothing of the other chain. */
  deriveAddressAndPublicKey(predecessor: string, path: string): Promise<DerivedAccount>;
  serializeTransaction(transaction: Unsigned): string;
  deserializeTransaction(serialized: string): Unsigned;
  /** Fills in nonce, inputs and fee. It refuses a bad address, dust and too little balance, so before any signing. */
  prepareTransactionForSigning(request: Request): Promise<PreparedTransaction<Unsigned>>;
  /** Gives what `broadcastTx` takes. */
  finalizeTransactionSigning(signed: { transaction: Unsigned; signatures: readonly Signature[] }): string;
  /** Gives the transaction's id once a node has accepted it. */
  broadcastTx(signed: string): Promise<string>;
}

/** Has a prepared transaction signed under `signer`'s key at `path`, and gives what `broadcastTx` takes. */
export async function signTransaction<Unsigned>(
  chain: Pick<Chain<never, Unsigned>, 'finalizeTransactionSigning'>,
  { transaction, hashesToSign }: PreparedTransaction<Unsigned>,
  { signer, path }: { signer: Signer; path: string },
): Promise<string> {
  const requests = hashesToSign.map((signable) => ({ ...signable, path }));
  const signatures: Signature[] = [];
  for (let start = 0; start < requests.length; start += MAX_BATCH_SIZE) {
    signatures.push(...(await signer.signBatch(requests.slice(start, start + MAX_BATCH_SIZE))));
  }
  return chain.finalizeTransactionSigning({ transaction, signatures });
}

/** For adapters: the bytes of the one signature that a transaction takes. */
export function onlySignature(signatures: readonly Signature[]): Uint8Array {
  const [signature, ...others] = signatures;
  if (signature && others.length === 0) return signature.bytes;
  throw new InvalidInputError(`This transaction takes one signature, not ${signatures.length}.`);
}

/** For adapters: refuses a transaction that costs, with its fee, more than its sender has. */
export function requireBalance(address: string, { has, needs }: { has: bigint; needs: bigint }, coin: Coin): void {
  if (has >= needs) return;
  throw new InsufficientBalanceError(
    `${address} has ${formatAmount(has, coin)}, but this needs ${formatAmount(needs, coin)} with its fee. Fund it, or send less.`,
  );
}
