import type { Hex } from 'viem';
import { toHex } from 'viem/utils';
import { InvalidResponseError } from '../../../shared/client-errors.js';

/** An ECDSA signature as viem takes it. Legacy transactions read `v`, and all else `yParity`. */
export function evmSignature(bytes: Uint8Array): { r: Hex; s: Hex; v: bigint; yParity: number } {
  const yParity = bytes[64];
  if (yParity !== 0 && yParity !== 1) throw new InvalidResponseError('Ethereum needs a recovery id of 0 or 1.');
  return { r: toHex(bytes.subarray(0, 32)), s: toHex(bytes.subarray(32, 64)), v: BigInt(27 + yParity), yParity };
}
