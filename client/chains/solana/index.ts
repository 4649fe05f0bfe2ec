// `quorumsig/chains/solana`
import { base58, base64 } from '@scure/base';
import { createTxComplex, isOnCurve, Message, sys, SYS_PROGRAM, TransactionRaw } from 'micro-sol-signer';
import { encodePublicKey } from '../../../shared/keys.js';
import { quoteRemote } from '../../../shared/text.js';
import { type Coin, formatAmount } from '../../amount.js';
import {
  type Chain,
  type ChainOptions,
  type DerivedAccount,
  onlySignature,
  type PreparedTransaction,
  requireBalance,
  type Transfer,
} from '../../chain.js';
import { InsufficientBalanceError, InvalidInputError, RefusedError } from '../../../shared/client-errors.js';
import { HttpService } from '../../../shared/http-service.js';
import type { Keys, Signable, Signature } from '../../signer.js';
import { choose, decodeOr, requirePositive, requireSignedBy, senderKey } from '../checks.js';
import { isBase58Of32Bytes, SolanaRpc } from './rpc.js';

export interface SolanaOptions extends ChainOptions {
  /** `devnet` by default. */
  network?: 'mainnet' | 'testnet' | 'devnet';
}

export interface SolanaTransfer extends Transfer {
  /** Lets the recipient be an address that no wallet's key can spend from, such as a program's vault. */
  allowProgramAddress?: boolean;
}

export interface SolanaTransaction {
  /** A legacy message with one signer, as it is signed. */
  message: Uint8Array;
}

const SOL: Coin = { symbol: 'SOL', decimals: 9 };
const URLS = {
  mainnet: 'https://api.mainnet-beta.solana.com',
  testnet: 'https://api.testnet.solana.com',
  devnet: 'https://api.devnet.solana.com',
};
const MAINNET_GENESIS_HASH = '5eykt4UsFv8P8NJdTREpY1vzqKqZKvdpKuc147dw2N9d';

function parseAddress(text: string): string {
  const address = text.trim();
  if (isBase58Of32Bytes(address)) return address;
  throw new InvalidInputError(`"${quoteRemote(address)}" is not a Solana address, which is 32 bytes in base58.`);
}

function signableOf({ message }: SolanaTransaction): Signable {
  return { scheme: 'Ed25519', payload: message };
}

function signerKeyOf({ message }: SolanaTransaction): Uint8Array {
  const { keys, requiredSignatures } = decodeOr('This is not a Solana message.', () => Message.decode(message));
  if (requiredSignatures === 1 && keys[0] !== undefined) return base58.decode(keys[0]);
  throw new InvalidInputError(`This Solana message has ${requiredSignatures} signers, not one.`);
}

/** A validator checks the sender's rent twice: once the fee is taken, and again after the transfer. */
function requireRent(afterFee: bigint, amount: bigint, minimum: bigint): void {
  const rent = formatAmount(minimum, SOL);
  if (afterFee < minimum) {
    throw new InsufficientBalanceError(`The fee would leave the sender less than its rent of ${rent}. Fund it.`);
  }
  if (afterFee === amount || afterFee - amount >= minimum) return;
  throw new InvalidInputError(
    `An account keeps nothing, or ${rent} for rent. Send less, or all ${formatAmount(afterFee, SOL)}.`,
  );
}

export class Solana implements Chain<SolanaTransfer, SolanaTransaction> {
  readonly coin = SOL;
  readonly #keys: Keys;
  readonly #isMainnet: boolean;
  readonly #rpc: SolanaRpc;

  constructor(options: SolanaOptions) {
    const defaultUrl = choose('Solana network', options.network ?? 'devnet', URLS);
    this.#keys = options.keys;
    this.#isMainnet = options.network === 'mainnet';
    this.#rpc = new SolanaRpc(new HttpService(options.rpcUrl ?? defaultUrl, options));
  }

  async getBalance(address: string): Promise<{ balance: bigint; decimals: number }> {
    const account = await this.#rpc.account(parseAddress(address));
    return { balance: account?.lamports ?? 0n, decimals: SOL.decimals };
  }

  async deriveAddressAndPublicKey(predecessor: string, path: string): Promise<DerivedAccount> {
    const key = await this.#keys.publicKey({ scheme: 'Ed25519', accountId: predecessor, path });
    return { address: base58.encode(key), publicKey: encodePublicKey('Ed25519', key) };
  }

  serializeTransaction({ message }: SolanaTransaction): string {
    return base64.encode(message);
  }

  deserializeTransaction(serialized: string): SolanaTransaction {
    const message = decodeOr('This is not a Solana message in base64.', () => base64.decode(serialized.trim()));
    signerKeyOf({ message });
    return { message };
  }

  /** The message sets no priority fee, so no service can raise what it costs. */
  async prepareTransactionForSigning(request: SolanaTransfer): Promise<PreparedTransaction<SolanaTransaction>> {
    const { from, amount } = request;
    senderKey(from, 'Ed25519', base58.encode);
    const to = parseAddress(request.to);
    requirePositive(amount);
    await this.#requireOwnNetwork();
    const has = (await this.#rpc.account(from.address))?.lamports ?? 0n;
    requireBalance(from.address, { has, needs: amount }, SOL);
    const minimum = await this.#rpc.rentExemptMinimum();
    const recipientExists = await this.#checkRecipient({ ...request, to }, minimum);

    const blockhash = await this.#rpc.latestBlockhash();
    const transfer = sys.transfer({ source: from.address, destination: to, lamports: amount });
    const { msg } = TransactionRaw.decode(base64.decode(createTxComplex(from.address, [transfer], blockhash)));
    const transaction = { message: Message.encode(msg) };
    const fee = await this.#rpc.fee(this.serializeTransaction(transaction));
    requireBalance(from.address, { has, needs: amount + fee }, SOL);
    requireRent(has - fee, to === from.address ? 0n : amount, minimum);
    const details = {
      Network: this.#isMainnet ? 'Solana mainnet' : 'Solana, not mainnet',
      Recipient: recipientExists ? 'an existing account' : 'a new account; its address has no checksum, so check it',
      Blockhash: blockhash,
    };
    return { transaction, hashesToSign: [signableOf(transaction)], fee, details };
  }

  finalizeTransactionSigning(signed: { transaction: SolanaTransaction; signatures: readonly Signature[] }): string {
    const { transaction } = signed;
    const signature = onlySignature(signed.signatures);
    requireSignedBy(signerKeyOf(transaction), signableOf(transaction), signature);
    return base64.encode(TransactionRaw.encode({ signatures: [signature], msg: Message.decode(transaction.message) }));
  }

  async broadcastTx(signed: string): Promise<string> {
    const { signatures } = decodeOr('This is not a transaction in base64.', () =>
      TransactionRaw.decode(base64.decode(signed)),
    );
    const id = base58.encode(signatures[0] ?? new Uint8Array());
    await this.#rpc.send(signed).catch(async (error: unknown) => {
      // "Already processed" is also the answer to a second payment with the same message and another signature.
      if (!(error instanceof RefusedError && (await this.#rpc.hasSucceeded(id).catch(() => false)))) throw error;
    });
    return id;
  }

  /** An address is the same on every cluster, so only the node can tell play money from real. */
  async #requireOwnNetwork(): Promise<void> {
    const servesMainnet = (await this.#rpc.genesisHash()) === MAINNET_GENESIS_HASH;
    if (servesMainnet === this.#isMainnet) return;
    const serves = servesMainnet ? 'serves mainnet' : 'does not serve mainnet';
    throw new InvalidInputError(`${this.#rpc.name} ${serves}. Choose its network, or another URL.`);
  }

  /** Gives whether the account exists. About half of all mistyped addresses are no point of the curve. */
  async #checkRecipient({ to, amount, allowProgramAddress }: SolanaTransfer, minimum: bigint): Promise<boolean> {
    const account = await this.#rpc.account(to);
    const isWallet = account ? account.owner === SYS_PROGRAM : isOnCurve(to);
    if (!isWallet && !allowProgramAddress) {
      throw new InvalidInputError(`${to} is mistyped or belongs to a program. Check it, or allow a program's address.`);
    }
    const missing = minimum - (account?.lamports ?? 0n);
    if (amount >= missing) return account !== null;
    throw new InvalidInputError(
      `${to} needs ${formatAmount(missing, SOL)} to be exempt from rent. Send that much or more.`,
    );
  }
}
