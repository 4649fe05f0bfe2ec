import { groups } from '#arithmetic';
import type { Curve } from '../groups/group.js';
import { decodeKeyShare, encodeKeyShare, type KeyShare as SecretShare } from '../keys/key-share.js';
import { packageDigest } from '../keys/public-package.js';
import { copyOfSecret } from './arguments.js';
import { curveNamed } from './curves.js';
import { derivePublicKey, type Derivation } from './derivation.js';
import { IdleOtSessions } from './idle-ot-sessions.js';

/** One member's share of a key. Its properties are all public: the secret comes out through `toBytes` alone. */
export interface KeyShare {
  readonly id: number;
  readonly curve: Curve;
  readonly threshold: number;
  readonly members: readonly number[];
  /** 33 bytes of compressed SEC 1, or the 32 bytes of RFC 8032. */
  readonly publicKey: Uint8Array;
  /** BIP 32's. It outlives resharing, as the key does. */
  readonly chainCode: Uint8Array;
  /** 32 bytes that are the same for all holders, and new after each refresh or resharing. */
  readonly fingerprint: Uint8Array;
  /** The key that signs under this derivation, in the form of `publicKey`. */
  derivePublicKey(derivation: Derivation): Uint8Array;
  /** The share in a versioned format, with its secret in the clear. Encrypt these bytes before you store them. */
  toBytes(): Uint8Array;
}

interface Secrets {
  share: SecretShare;
  otSessions: IdleOtSessions;
}

const secrets = new WeakMap<KeyShare, Secrets>();

export function wrapShare(share: SecretShare): KeyShare {
  const { id, publicPackage } = share;
  const { threshold } = publicPackage;
  const { name: curve, group } = curveNamed(publicPackage.curve);
  const wrapped: KeyShare = Object.freeze({
    id,
    curve,
    threshold,
    members: Object.freeze([...publicPackage.publicShares.keys()]),
    publicKey: publicPackage.publicKey.slice(),
    chainCode: publicPackage.chainCode.slice(),
    fingerprint: packageDigest(publicPackage),
    derivePublicKey: (derivation: Derivation) => derivePublicKey(group, publicPackage, derivation),
    toBytes: () => encodeKeyShare(share),
  });
  secrets.set(wrapped, { share, otSessions: new IdleOtSessions() });
  return wrapped;
}

export function secretsOf(share: KeyShare): Secrets {
  const held = secrets.get(share);
  if (!held) throw new TypeError('That is not a key share. To copy or store one, use toBytes and restoreKeyShare.');
  return held;
}

/** Reads what `toBytes` gave. Throws on any damage, and on a share from a newer release. */
export function restoreKeyShare(bytes: Uint8Array): KeyShare {
  return wrapShare(copyOfSecret(bytes, 'A stored key share').spend((copy) => decodeKeyShare(groups, copy)));
}
