import { hexToBytes } from '@noble/hashes/utils.js';
import { base58 } from '@scure/base';
import { deserialize } from 'borsh';
import { SIGNER_FIELDS } from '../../../near/borsh-transaction.js';
import { decodePublicKey } from '../../../shared/keys.js';
import { checkAccountId } from '../../keys.js';
import { decodeOr } from '../checks.js';

/** How every transaction starts, signed or not. */
export interface Header {
  signerId: string;
  scheme: 'Ed25519' | 'Secp256k1';
  publicKey: Uint8Array;
}

const COMPLAINT = 'This is not a NEAR transaction.';

export function readHeader(transaction: Uint8Array): Header {
  return decodeOr(COMPLAINT, () => {
    const { signerId, publicKey: key } = deserialize({ struct: SIGNER_FIELDS }, transaction) as {
      signerId: string;
      publicKey: Record<string, number[]>;
    };
    const [curve, bytes] = Object.entries(key)[0] as [string, number[]];
    const scheme = curve === 'ed25519' ? 'Ed25519' : 'Secp256k1';
    const publicKey = decodePublicKey(scheme, `${curve}:${base58.encode(Uint8Array.from(bytes))}`);
    return { signerId: checkAccountId(signerId), scheme, publicKey };
  });
}

export function readTransaction(hex: string): Header & { bytes: Uint8Array } {
  const bytes = decodeOr(COMPLAINT, () => hexToBytes(hex));
  return { ...readHeader(bytes), bytes };
}
