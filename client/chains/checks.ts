// Checks and conversions that several adapters make.
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { ripemd160 } from '@noble/hashes/legacy.js';
import { sha256 } from '@noble/hashes/sha2.js';
import * as z from 'zod';
import type { Scheme } from '../../shared/contract/domains.js';
import { decodePublicKey } from '../../shared/keys.js';
import { quoteRemote } from '../../shared/text.js';
import { verifySignature } from '../../shared/signatures.js';
import { type Coin, formatAmount } from '../amount.js';
import type { DerivedAccount } from '../chain.js';
import { InvalidInputError } from '../../shared/client-errors.js';
import type { Signable } from '../signer.js';

/** A whole number that a service writes as text. */
export const digits = z
  .string()
  .regex(/^\d{1,78}$/)
  .transform(BigInt);

/** The entry that a setting names. Settings come from flags and untyped code too. */
export function choose<T>(setting: string, name: string, choices: Readonly<Record<string, T>>): T {
  if (Object.hasOwn(choices, name)) return choices[name] as T;
  throw new InvalidInputError(`The ${setting} "${quoteRemote(name)}" is none of ${Object.keys(choices).join(', ')}.`);
}

/** Runs a library's decoder on outside data, and gives one plain line whatever it throws. */
export function decodeOr<T>(complaint: string, decode: () => T): T {
  try {
    return decode();
  } catch (cause) {
    throw new InvalidInputError(complaint, { cause });
  }
}

/** The sender's key, once it is known to be the key of the sender's address. */
export function senderKey(from: DerivedAccount, scheme: Scheme, addressOf: (key: Uint8Array) => string): Uint8Array {
  const key = decodeOr(`The sender's key is not a ${scheme} key.`, () => decodePublicKey(scheme, from.publicKey));
  if (addressOf(key) === from.address) return key;
  throw new InvalidInputError(
    `${quoteRemote(from.address)} is not its key's address here. Derive it with this adapter.`,
  );
}

export function requirePositive(amount: bigint): void {
  if (typeof amount !== 'bigint' || amount <= 0n) throw new InvalidInputError('The amount must be a bigint above 0.');
}

/** Fees follow what a service says, so each has a ceiling that only the user can raise. */
export function requireFeeWithin(fee: bigint, maxFee: bigint, coin: Coin): void {
  if (fee <= maxFee) return;
  throw new InvalidInputError(
    `The fee would be ${formatAmount(fee, coin)}, above the limit of ${formatAmount(maxFee, coin)}. Wait, use another service, or raise the maximum fee.`,
  );
}

/** Catches signatures made at another path, for another transaction, or given in the wrong order. */
export function requireSignedBy(key: Uint8Array, { scheme, payload }: Signable, signature: Uint8Array): void {
  if (verifySignature(scheme, key, payload, signature)) return;
  throw new InvalidInputError("A signature is not the sender's for this transaction. Check the account and the path.");
}

export function toDer(ecdsaSignature: Uint8Array): Uint8Array {
  return secp256k1.Signature.fromBytes(ecdsaSignature.subarray(0, 64), 'compact').toBytes('der');
}

export function hash160(key: Uint8Array): Uint8Array {
  return ripemd160(sha256(key));
}
