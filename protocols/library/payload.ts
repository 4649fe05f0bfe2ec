import { sha256 } from '@noble/hashes/sha2.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import type { SuiteName } from '../frost/suites.js';
import { choose, copyOfBytes } from './arguments.js';

/** Bytes that the library hashes, so that every signer has seen what it signs. Prefer it to `Digest`. */
export interface Message {
  message: Uint8Array;
  /** ECDSA only, where it is `sha256` unless set. Each Schnorr scheme has its own hash. */
  hash?: 'sha256' | 'double-sha256' | 'keccak256';
  digest?: never;
}

/**
 * 32 bytes that the caller hashed. A signer cannot tell what they stand for, and whoever picks them after learning an
 * ECDSA nonce point can forge. Here the nonce is drawn once all signers hold the digest, which rules that forgery out.
 */
export interface Digest {
  digest: Uint8Array;
  message?: never;
  hash?: never;
}

const DIGEST_LENGTH = 32;

const HASHES: Record<NonNullable<Message['hash']>, (message: Uint8Array) => Uint8Array> = {
  sha256,
  'double-sha256': (message) => sha256(sha256(message)),
  keccak256: keccak_256,
};

/** The digest, or undefined if the payload is a message. */
function givenDigest({ message, hash, digest }: Message | Digest): Uint8Array | undefined {
  if ((message === undefined) === (digest === undefined)) throw new TypeError('Give either a message or a digest.');
  if (digest === undefined) return undefined;
  if (hash !== undefined) throw new TypeError('A digest is signed as it is, so it takes no hash.');
  return copyOfBytes(digest, 'A digest', DIGEST_LENGTH);
}

export function ecdsaDigest(payload: Message | Digest): Uint8Array {
  return (
    givenDigest(payload) ?? choose(HASHES, payload.hash ?? 'sha256', 'hash')(copyOfBytes(payload.message, 'A message'))
  );
}

/** Bitcoin signs a digest as BIP 340's message. No verifier of the other suites does anything of the kind. */
export function schnorrMessage(suite: SuiteName, payload: Message | Digest): Uint8Array {
  const digest = givenDigest(payload);
  if (digest && suite !== 'bip340') throw new TypeError(`The ${suite} suite signs a message, not a digest.`);
  if (payload.hash !== undefined) throw new TypeError(`The ${suite} suite has its own hash. Only ECDSA takes one.`);
  return digest ?? copyOfBytes(payload.message, 'A message');
}
