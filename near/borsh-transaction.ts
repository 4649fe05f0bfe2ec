// The client's transactions in borsh. near-api-js has the same schema, but it imports Node's `util`.
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { base58 } from '@scure/base';
import { type Schema, serialize } from 'borsh';
import {
  type Action,
  argumentBytes,
  parsePublicKey,
  PUBLIC_KEY_BYTES,
  type SignedTransaction,
  type Transaction,
} from './transaction.js';

export type ClientAction = Extract<Action, { kind: 'FunctionCall' | 'Transfer' }>;

const bytes = (len?: number): Schema => ({ array: { type: 'u8', len } });
/** A variant's tag is its position. */
const oneOf = (variants: Record<string, Schema>): Schema => ({
  enum: Object.entries(variants).map(([name, fields]) => ({ struct: { [name]: fields } })),
});

const ACTION = oneOf({
  CreateAccount: { struct: {} },
  DeployContract: { struct: { code: bytes() } },
  FunctionCall: { struct: { method: 'string', args: bytes(), gas: 'u64', deposit: 'u128' } },
  Transfer: { struct: { deposit: 'u128' } },
});
/** How every transaction starts, whatever its actions, and signed or not. */
export const SIGNER_FIELDS = {
  signerId: 'string',
  publicKey: oneOf({ ed25519: bytes(PUBLIC_KEY_BYTES.ed25519), secp256k1: bytes(PUBLIC_KEY_BYTES.secp256k1) }),
} satisfies Record<string, Schema>;
const TRANSACTION: Schema = {
  struct: {
    ...SIGNER_FIELDS,
    nonce: 'u64',
    receiverId: 'string',
    blockHash: bytes(32),
    actions: { array: { type: ACTION } },
  },
};
const SIGNATURE = oneOf({ ed25519: bytes(64), secp256k1: bytes(65) });

function toVariant(action: ClientAction): object {
  if (action.kind === 'Transfer') return { Transfer: action };
  return { FunctionCall: { ...action, args: argumentBytes(action.args), deposit: action.deposit ?? 0n } };
}

/** The bytes whose SHA-256 is the transaction's hash, which the key `publicKey` signs. */
export function encodeTransaction(transaction: Transaction<ClientAction>, publicKey: string): Uint8Array {
  const { curve, data } = parsePublicKey(publicKey);
  return serialize(TRANSACTION, {
    ...transaction,
    publicKey: { [curve]: data },
    blockHash: base58.decode(transaction.blockHash),
    actions: transaction.actions.map(toVariant),
  });
}

/** Makes an encoded transaction a signed one. An Ed25519 signature has 64 bytes, and a secp256k1 one 65. */
export function appendSignature(encoded: Uint8Array, signature: Uint8Array): Uint8Array {
  return concatBytes(encoded, serialize(SIGNATURE, { [signature.length === 64 ? 'ed25519' : 'secp256k1']: signature }));
}

/** A signed transaction's hash is that of all but the signature and its curve's tag. */
export function withHash(signed: Uint8Array, isEd25519: boolean): SignedTransaction {
  return { hash: base58.encode(sha256(signed.subarray(0, isEd25519 ? -65 : -66))), bytes: signed };
}
