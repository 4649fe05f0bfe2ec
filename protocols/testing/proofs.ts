import { concatBytes } from '@noble/curves/utils.js';

/** Turns the Schnorr proof (R, z) that ends `message` into (R + G, z + 1), which holds if the challenge ignores R. */
export function withNextNonce(group, message: Uint8Array): Uint8Array {
  const start = message.length - 32 - group.pointLength;
  const nonce = group.sum([group.decode(message.subarray(start, -32)), group.base(1n)]);
  const response = group.scalars.add(group.scalars.fromBytes(message.subarray(-32)), 1n);
  return concatBytes(message.subarray(0, start), group.encode(nonce), group.scalars.toBytes(response));
}
