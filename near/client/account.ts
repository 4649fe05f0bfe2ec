// The three kinds of account that the client can act as.
import { sha256 } from '@noble/hashes/sha2.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import { base58 } from '@scure/base';
import { appendSignature, encodeTransaction, type Transaction } from '../transaction.js';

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

type Header = Pick<Transaction, 'signerId' | 'nonce' | 'blockHash'>;

/** A key that signs without sending, so that the transaction's hash is known whatever becomes of the sending. */
export interface AccessKey {
  publicKey: string;
  /** Gives a signed transaction's bytes. */
  signCall(header: Header, call: ContractCall): Promise<Uint8Array>;
}

interface Encodable {
  encode(): Uint8Array;
}

/** What we use of near-api-js's `Signer`. Version 6 gives a pair, and version 7 an object. */
interface LibrarySigner {
  getPublicKey(): Promise<{ toString(): string }>;
  signTransaction(transaction: object): Promise<{ signedTransaction: Encodable } | [Uint8Array, Encodable]>;
}

export function walletAction({ method, args, gas, deposit }: ContractCall): WalletAction {
  // borsh takes an enum's variant from the first key.
  return {
    functionCall: { methodName: method, args: utf8ToBytes(JSON.stringify(args)), gas, deposit },
    enum: 'functionCall',
  };
}

export function ownKey(account: KeyAccount): AccessKey {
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
export async function libraryKey(account: WalletAccount): Promise<AccessKey | undefined> {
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

/** The hash of a signed transaction: that of all but the signature and its curve's tag. */
export function hashOfSigned(signed: Uint8Array, isEd25519: boolean): string {
  return base58.encode(sha256(signed.subarray(0, isEd25519 ? -65 : -66)));
}
