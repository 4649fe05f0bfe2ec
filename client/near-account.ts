// The three kinds of account that the client can act as.
import { sha256 } from '@noble/hashes/sha2.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { base58 } from '@scure/base';
import * as z from 'zod';
import { InvalidResponseError } from '../shared/client-errors.js';
import { messageOf } from '../shared/errors.js';
import { quoteRemote } from '../shared/text.js';
import { appendSignature, encodeTransaction, withHash } from '../near/borsh-transaction.js';
import type { NearRpc } from '../near/rpc.js';
import type { TransactionHeader } from '../near/transaction.js';
import { failureError } from '../near/outcome.js';
import { Sender, type Sign } from '../near/sender.js';

/** One call of one contract method. */
export interface ContractCall {
  contractId: string;
  method: string;
  args: object;
  gas: bigint;
  /** In yoctoNEAR. */
  deposit: bigint;
}

/** A function call in near-api-js's form, which wallets take too. */
export interface WalletAction {
  functionCall: { methodName: string; args: Uint8Array; gas: bigint; deposit: bigint };
  enum: 'functionCall';
}

/** A near-api-js `Account`, or a wallet with the id of its signed-in account. */
export interface WalletAccount {
  readonly accountId: string;
  signAndSendTransaction(transaction: { receiverId: string; actions: WalletAction[] }): Promise<unknown>;
}

/** An account whose full-access key you reach yourself, in a key store or an HSM. */
export interface KeyAccount {
  readonly accountId: string;
  /** `ed25519:…` or `secp256k1:…`. */
  readonly publicKey: string;
  /** Signs a transaction's 32-byte hash: 64 bytes for Ed25519; r, low s and the recovery id for secp256k1. */
  sign(hash: Uint8Array): Promise<Uint8Array>;
}

export type NearAccount = WalletAccount | KeyAccount;

/** A key that signs without sending. */
interface AccessKey {
  publicKey: string;
  /** Gives a signed transaction's bytes. */
  signCall(header: TransactionHeader, call: ContractCall): Promise<Uint8Array>;
}

interface Encodable {
  encode(): Uint8Array;
}

/** What we use of near-api-js's `Signer`. Version 6 gives a pair, and version 7 an object. */
interface LibrarySigner {
  getPublicKey(): Promise<{ toString(): string }>;
  signTransaction(transaction: object): Promise<{ signedTransaction: Encodable } | [Uint8Array, Encodable]>;
}

const walletResult = z.object({ transaction_outcome: z.object({ id: z.string() }) });
/** How wallets built on near-api-js 6 and earlier say that they sent a transaction and tired of waiting. */
const walletTimeout = z.object({ context: z.object({ transactionHash: z.string() }) });

/** Gets an account's call onto the chain, and gives the hash of its transaction. */
export async function sendCall(
  rpc: NearRpc,
  account: NearAccount,
  call: ContractCall,
  { waitMs, nonceRetries }: { waitMs: number; nonceRetries: number },
): Promise<string> {
  function sendWithKey(key: AccessKey): Promise<string> {
    const { publicKey } = key;
    const sign: Sign = async (header) => withHash(await key.signCall(header, call), publicKey.startsWith('ed25519:'));
    return new Sender(rpc, { accountId: account.accountId, publicKey }, waitMs).send(sign, nonceRetries);
  }
  if (!('signAndSendTransaction' in account)) return sendWithKey(ownKey(account));
  const key = await libraryKey(account);
  return key ? sendWithKey(key) : sendWithWallet(account, call);
}

function walletAction({ method, args, gas, deposit }: ContractCall): WalletAction {
  // borsh takes an enum's variant from the first key.
  return {
    functionCall: { methodName: method, args: utf8ToBytes(JSON.stringify(args)), gas, deposit },
    enum: 'functionCall',
  };
}

function ownKey(account: KeyAccount): AccessKey {
  return {
    publicKey: account.publicKey,
    async signCall(header, { contractId, ...call }) {
      const actions = [{ kind: 'FunctionCall', ...call } as const];
      const encoded = encodeTransaction({ ...header, receiverId: contractId, actions }, account.publicKey);
      return appendSignature(encoded, await account.sign(sha256(encoded)));
    },
  };
}

/** The key of a near-api-js account. Undefined for a wallet, which keeps its key to itself. */
async function libraryKey(account: WalletAccount): Promise<AccessKey | undefined> {
  const signer = (account as { getSigner?(): LibrarySigner | undefined }).getSigner?.();
  if (!signer) return undefined;
  const publicKey = await signer.getPublicKey();
  return {
    publicKey: publicKey.toString(),
    async signCall({ signerId, nonce, blockHash }, call) {
      const signed = await signer.signTransaction({
        signerId,
        publicKey,
        nonce: BigInt(nonce),
        receiverId: call.contractId,
        blockHash: base58.decode(blockHash),
        actions: [walletAction(call)],
      });
      return (Array.isArray(signed) ? signed[1] : signed.signedTransaction).encode();
    },
  };
}

async function sendWithWallet(wallet: WalletAccount, call: ContractCall): Promise<string> {
  const transaction = { signerId: wallet.accountId, receiverId: call.contractId, actions: [walletAction(call)] };
  let result: unknown;
  try {
    result = await wallet.signAndSendTransaction(transaction);
  } catch (cause) {
    const timedOut = walletTimeout.safeParse(cause);
    if (timedOut.success) return timedOut.data.context.transactionHash;
    throw failureError(`The wallet did not complete the transaction: ${quoteRemote(messageOf(cause))}`, { cause });
  }
  const sent = walletResult.safeParse(result);
  if (sent.success) return sent.data.transaction_outcome.id;
  throw new InvalidResponseError(
    'The wallet named no transaction. If it redirects, pass the hash that it returns to resume().',
  );
}
