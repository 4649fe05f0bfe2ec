import { concatBytes } from '@noble/curves/utils.js';
import { randomBytes as random } from '@noble/hashes/utils.js';
import { groups, kernel } from '#arithmetic';
import { messageOf } from '../../shared/errors.js';
import { xOnly } from '../../shared/keys.js';
import * as frost from '../frost/sign.js';
import { EVEN_Y_PREFIX, SUITES, type SuiteName } from '../frost/suites.js';
import { verifySchnorr } from '../frost/verify.js';
import type { KeyDerivation } from '../frost/signing-key.js';
import { checkRequestCount, type SigningOptions } from '../signing.js';
import { choose, copyOfBytes, copyOfList } from './arguments.js';
import { resolveDerivation, type Derivation } from './derivation.js';
import { ecdsaWithSetUp } from './ecdsa-with-set-up.js';
import { runIdOf, startParty, type Party, type PartyOptions } from './party.js';
import { ecdsaDigest, schnorrMessage, type Digest, type Message } from './payload.js';
import { secretsOf, type KeyShare } from './share.js';

type Request = (Message | Digest) & Derivation;

export interface SignOptions extends PartyOptions {
  share: KeyShare;
  /** At least the threshold of the key's members, ourselves included. All of them take part. */
  signers: readonly number[];
  /** 1 to 64, signed all or none. Every signer gets every signature, verified and in this order. */
  requests: readonly Request[];
}

export interface EcdsaSignature {
  r: bigint;
  /** At most half the group order. */
  s: bigint;
  recoveryId: number;
  /** r and s, in 32 big-endian bytes each. */
  bytes: Uint8Array;
}

function signingOptions<Payload>(
  options: SignOptions,
  payloadOf: (request: Request) => Payload,
): SigningOptions<Payload & KeyDerivation> {
  const { share } = secretsOf(options.share);
  const group = groups[share.publicPackage.curve];
  const given = copyOfList(options.requests, 'requests');
  checkRequestCount(given.length);
  const requests = given.map((request, position) => {
    try {
      return { ...payloadOf(request), ...resolveDerivation(group, share.publicPackage, request) };
    } catch (cause) {
      throw new RangeError(`Request ${position}: ${messageOf(cause)}`, { cause });
    }
  });
  return { group, runId: runIdOf(options), share, signers: copyOfList(options.signers, 'signers'), requests, random };
}

function refuseTaproot({ taproot }: Request): void {
  if (taproot) throw new RangeError('Only BIP 340 signatures take a Taproot tweak.');
}

/**
 * ECDSA on secp256k1. The first run between two share objects also sets up their OT session, which later runs reuse.
 */
export function signEcdsa(options: SignOptions): Party<EcdsaSignature[]> {
  const signing = signingOptions(options, (request) => {
    refuseTaproot(request);
    return { digest: ecdsaDigest(request) };
  });
  const { scalars } = signing.group;
  return startParty(
    ecdsaWithSetUp({ ...signing, kernel, idleOtSessions: secretsOf(options.share).otSessions }),
    options,
    (all) =>
      all.map(({ r, s, recoveryId }) => ({
        r,
        s,
        recoveryId,
        bytes: concatBytes(scalars.toBytes(r), scalars.toBytes(s)),
      })),
  );
}

/** Schnorr signatures: ordinary Ed25519 or BIP 340 ones of 64 bytes, or the 65 bytes of RFC 9591 on secp256k1. */
export function signFrost(options: SignOptions & { suite: SuiteName }): Party<Uint8Array[]> {
  const { suite } = options;
  const { xOnly: isBip340 } = choose(SUITES, suite, 'suite');
  const signing = signingOptions(options, (request) => {
    if (!isBip340) refuseTaproot(request);
    return { message: schnorrMessage(suite, request) };
  });
  return startParty(frost.signFrost({ ...signing, suite }), options, (signatures) => signatures);
}

/** Whether a signature of the suite is right. A BIP 340 key may be x-only or compressed. */
export function verifyFrost(
  options: (Message | Digest) & { suite: SuiteName; publicKey: Uint8Array; signature: Uint8Array },
): boolean {
  const suite = choose(SUITES, options.suite, 'suite');
  const group = groups[suite.curve];
  const message = schnorrMessage(options.suite, options);
  const [given, signature] = [copyOfBytes(options.publicKey, 'publicKey'), copyOfBytes(options.signature, 'signature')];
  const hasParity = suite.xOnly && group.decode(given) !== undefined;
  const key = group.decode(
    suite.xOnly ? concatBytes(Uint8Array.of(EVEN_Y_PREFIX), hasParity ? xOnly(given) : given) : given,
  );
  return key !== undefined && verifySchnorr(group, suite, key, message, signature);
}
