import { secp256k1 } from '@noble/curves/secp256k1.js';
import type { Address } from 'viem';
import { getAddress, publicKeyToAddress, toHex } from 'viem/utils';
import { quoteRemote } from '../../../shared/text.js';
import { InvalidInputError } from '../../../shared/client-errors.js';

export function addressOf(publicKey: Uint8Array): Address {
  return publicKeyToAddress(toHex(secp256k1.Point.fromBytes(publicKey).toBytes(false)));
}

/** EIP-55: mixed letter case is a checksum, and an address in one case has none. */
export function parseAddress(text: string): Address {
  const digits = /^0x([0-9a-f]{40})$/i.exec(text)?.[1];
  if (digits === undefined) {
    throw new InvalidInputError(`"${quoteRemote(text)}" is not an Ethereum address: 0x and 40 hexadecimal digits.`);
  }
  const address = getAddress(`0x${digits.toLowerCase()}`);
  if ([address.slice(2), digits.toLowerCase(), digits.toUpperCase()].includes(digits)) return address;
  throw new InvalidInputError(`${text} has a bad checksum, so it is probably mistyped. Copy it again.`);
}
