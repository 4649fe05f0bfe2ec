import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import type { Group, Point } from '../groups/group.js';
import { MalformedError, readAll, Writer } from '../wire.js';
import { EVEN_Y_PREFIX, type Suite } from './suites.js';

export function encodeSignature(group: Group, suite: Suite, bigR: Uint8Array, z: bigint): Uint8Array {
  return new Writer()
    .bytes(suite.xOnly ? bigR.subarray(1) : bigR)
    .scalar(group, z)
    .finish();
}

/** Whether z·G − c·key is the signature's R. For BIP 340, `key` must be the point with an even y. */
export function verifySchnorr(
  group: Group,
  suite: Suite,
  key: Point,
  message: Uint8Array,
  signature: Uint8Array,
): boolean {
  if (group.verifyEd25519) return group.verifyEd25519(key, message, signature);
  const parsed = decodeSignature(group, suite, signature);
  if (!parsed) return false;
  const challenge = suite.challenge(parsed.bigR, group.encode(key), message);
  const bigR = group.sum([group.base(parsed.z), group.multiplyPublic(key, group.scalars.neg(challenge))]);
  return !group.isIdentity(bigR) && equalBytes(group.encode(bigR), parsed.bigR);
}

function decodeSignature(group: Group, suite: Suite, data: Uint8Array): { bigR: Uint8Array; z: bigint } | undefined {
  try {
    const whole = suite.xOnly ? concatBytes(Uint8Array.of(EVEN_Y_PREFIX), data) : data;
    return readAll(whole, (reader) => ({ bigR: reader.bytes(group.pointLength), z: reader.scalar(group) }));
  } catch (error) {
    if (error instanceof MalformedError) return undefined;
    throw error;
  }
}
