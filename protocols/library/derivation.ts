import { bytesToNumberBE, concatBytes, numberToBytesBE } from '@noble/curves/utils.js';
import { hmac } from '@noble/hashes/hmac.js';
import { sha512 } from '@noble/hashes/sha2.js';
import { isBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { taprootOutputKey } from '../../shared/derivation.js';
import type { KeyDerivation } from '../frost/signing-key.js';
import type { Group } from '../groups/group.js';
import { hashToScalar } from '../hash.js';
import { packagePoint, type PublicPackage } from '../keys/public-package.js';
import { tweakKey } from '../signing.js';
import { copyOfBytes } from './arguments.js';
import { refuseMisspeltSteps } from './misspelling.js';

/** Which key signs. The four steps apply in this order, and each may be left out. */
export interface Derivation {
  /** An unhardened BIP 32 path, such as `m/0/7`. secp256k1 only. */
  path?: string;
  /** Names a key, on either curve. It is hashed, so whoever picks it cannot reach the key of another label or path. */
  keyLabel?: string | Uint8Array;
  /**
   * Adds tweak·G to the key. From 0 to the group order less one. Whoever picks it can reach every derived key, so each
   * signer must compute it and never take it from a requester.
   */
  tweak?: bigint;
  /** Makes the key the internal key of a BIP 341 output. A null root commits to no scripts. BIP 340 only. */
  taproot?: { merkleRoot: Uint8Array | null };
}

const MAX_PATH_DEPTH = 255;
const MAX_LABEL_BYTES = 1024;
const FIRST_HARDENED_INDEX = 2 ** 31;

function parsePath(path: string): number[] {
  const [root, ...steps] = String(path).split('/', MAX_PATH_DEPTH + 2);
  if (root !== 'm' && root !== 'M') throw new RangeError('A BIP 32 path starts with "m", as "m/0/7" does.');
  if (steps.length > MAX_PATH_DEPTH) throw new RangeError(`A BIP 32 path has at most ${MAX_PATH_DEPTH} steps.`);
  return steps.map((step, index) => {
    const [, digits, mark] = /^(\d{1,10})(['hH]?)$/.exec(step) ?? [];
    if (!digits) throw new RangeError(`Step ${index + 1} of the BIP 32 path is not a whole number.`);
    if (mark || Number(digits) >= FIRST_HARDENED_INDEX) {
      throw new RangeError(
        `Step ${index + 1} of the BIP 32 path is hardened, which takes the whole secret key. Use steps below 2^31.`,
      );
    }
    return Number(digits);
  });
}

/** BIP 32's CKDpub along the path. Each step adds a public scalar, so the whole path is one tweak. */
function pathTweak(group: Group, { publicKey, chainCode }: PublicPackage, path: string): bigint {
  if (group.curve !== 'secp256k1') throw new RangeError('BIP 32 paths are for secp256k1 keys. Use a tweak instead.');
  let [key, code, total] = [packagePoint(group, publicKey), chainCode, 0n];
  for (const index of parsePath(path)) {
    const digest = hmac(sha512, code, concatBytes(group.encode(key), numberToBytesBE(index, 4)));
    const tweak = bytesToNumberBE(digest.subarray(0, 32));
    if (!group.scalars.isValid(tweak)) throw new RangeError(`BIP 32 has no key at index ${index}. Use the next one.`);
    [key, code, total] = [tweakKey(group, key, tweak), digest.subarray(32), group.scalars.add(total, tweak)];
  }
  return total;
}

function labelBytes(label: unknown): Uint8Array {
  if (typeof label !== 'string' && !isBytes(label)) throw new TypeError('A label must be text or a Uint8Array.');
  // UTF-8 writes every lone surrogate as the same character, so such labels would share a key.
  if (typeof label === 'string' && /\p{Surrogate}/u.test(label))
    throw new RangeError('A label holds half of a character.');
  const bytes = typeof label === 'string' ? utf8ToBytes(label) : label;
  if (bytes.length < 1 || bytes.length > MAX_LABEL_BYTES) {
    throw new RangeError(`A label has 1 to ${MAX_LABEL_BYTES} bytes, not ${bytes.length}. For none, leave it out.`);
  }
  return bytes;
}

/** It binds the key that the path has led to, so that a label's tweak is another one under each path and root. */
function labelTweak(group: Group, { publicKey }: PublicPackage, tweakSoFar: bigint, label: unknown): bigint {
  const parent = tweakKey(group, packagePoint(group, publicKey), tweakSoFar);
  return hashToScalar(group, 'library/label', group.encode(parent), labelBytes(label));
}

export function resolveDerivation(group: Group, key: PublicPackage, derivation: Derivation): KeyDerivation {
  if (typeof derivation !== 'object' || derivation === null || isBytes(derivation) || Array.isArray(derivation)) {
    throw new TypeError("A derivation is an object, such as { path: 'm/0/7' }.");
  }
  refuseMisspeltSteps(derivation);
  const { path, keyLabel: label, tweak = 0n, taproot } = derivation;
  if (typeof tweak !== 'bigint' || !group.scalars.isValid(tweak)) {
    throw new RangeError('A tweak must be a bigint from 0 to the group order less one.');
  }
  const ofPath = path === undefined ? 0n : pathTweak(group, key, path);
  const ofLabel = label === undefined ? 0n : labelTweak(group, key, ofPath, label);
  const total = group.scalars.create(ofPath + ofLabel + tweak);
  if (!taproot) return { tweak: total };
  if (group.curve !== 'secp256k1') throw new RangeError('Only BIP 340 signatures take a Taproot tweak.');
  const merkleRoot = taproot.merkleRoot === null ? null : copyOfBytes(taproot.merkleRoot, 'A Merkle root', 32);
  return { tweak: total, taproot: { merkleRoot } };
}

export function derivePublicKey(group: Group, key: PublicPackage, derivation: Derivation): Uint8Array {
  const { tweak, taproot } = resolveDerivation(group, key, derivation);
  const derived = group.encode(tweakKey(group, packagePoint(group, key.publicKey), tweak));
  return taproot ? taprootOutputKey(derived, taproot.merkleRoot) : derived;
}
