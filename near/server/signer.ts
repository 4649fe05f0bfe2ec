import { randomBytes, sign } from 'node:crypto';
import { base58 } from '@scure/base';
import { ed25519FromSeed } from './ed25519-key.js';

/** A key that signs NEAR transactions, wherever it is kept. */
export interface TransactionSigner {
  /** As NEAR writes it: `ed25519:…` or `secp256k1:…`. */
  readonly publicKey: string;
  /** Signs a transaction's SHA-256 hash: 64 bytes for Ed25519; r, low s and the recovery id for secp256k1. */
  sign(hash: Uint8Array): Promise<Uint8Array>;
  close?(): void;
}

export interface SigningAccount {
  accountId: string;
  signer: TransactionSigner;
}

const ED25519 = 'ed25519:';
const SEED_BYTES = 32;

/** A fresh Ed25519 key in NEAR's form: `ed25519:` and the base58 of the seed followed by the public key. */
export function generateSecretKey(): string {
  const seed = randomBytes(SEED_BYTES);
  return ED25519 + base58.encode(Buffer.concat([seed, ed25519FromSeed(seed).publicKey]));
}

function decodeSecretKey(secretKey: string): Uint8Array | undefined {
  if (secretKey.slice(0, ED25519.length).toLowerCase() !== ED25519) return undefined;
  try {
    return base58.decode(secretKey.slice(ED25519.length));
  } catch {
    // The decoder's own message would quote part of the secret.
    return undefined;
  }
}

export function signerFromSecretKey(secretKey: string): TransactionSigner {
  const bytes = decodeSecretKey(secretKey.trim());
  if (bytes?.length !== 2 * SEED_BYTES) {
    throw new Error('Expected a NEAR secret key: "ed25519:" and about 88 base58 characters.');
  }
  const { privateKey, publicKey } = ed25519FromSeed(bytes.subarray(0, SEED_BYTES));
  if (!publicKey.equals(bytes.subarray(SEED_BYTES))) {
    throw new Error('The secret key is damaged: its two halves do not belong together.');
  }
  return {
    publicKey: ED25519 + base58.encode(publicKey),
    sign: (hash) => Promise.resolve(sign(null, hash, privateKey)),
  };
}
