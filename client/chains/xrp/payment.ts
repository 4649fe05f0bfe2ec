import { sha512 } from '@noble/hashes/sha2.js';
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { decode, encode, encodeForSigning } from 'ripple-binary-codec';
import * as z from 'zod';
import type { Signable } from '../../signer.js';
import { decodeOr, requireSignedBy, toDer } from '../checks.js';

/** "TXN" and a zero byte. */
const TRANSACTION_ID_PREFIX = '54584E00';

const unsignedPayment = z.strictObject({
  TransactionType: z.literal('Payment'),
  Account: z.string(),
  Destination: z.string(),
  DestinationTag: z.number().optional(),
  Amount: z.string(),
  Fee: z.string(),
  Sequence: z.number(),
  LastLedgerSequence: z.number(),
  SigningPubKey: z.string(),
});

/** A payment of XRP, in the ledger's own JSON form. */
export type XrpTransaction = z.infer<typeof unsignedPayment>;

function sha512Half(hex: string): Uint8Array {
  return sha512(hexToBytes(hex)).slice(0, 32);
}

export function upperHex(bytes: Uint8Array): string {
  return bytesToHex(bytes).toUpperCase();
}

export function decodePayment(hex: string): XrpTransaction {
  return decodeOr('This is not an unsigned XRP payment in hex.', () => unsignedPayment.parse(decode(hex.trim())));
}

export function signableOf(payment: XrpTransaction): Signable {
  return { scheme: 'Secp256k1', payload: sha512Half(encodeForSigning(payment)) };
}

export function signedBlob(payment: XrpTransaction, signature: Uint8Array): string {
  requireSignedBy(hexToBytes(payment.SigningPubKey), signableOf(payment), signature);
  return encode({ ...payment, TxnSignature: upperHex(toDer(signature)) });
}

export function transactionId(blob: string): string {
  return decodeOr('This is not a transaction in hex.', () => upperHex(sha512Half(TRANSACTION_ID_PREFIX + blob)));
}
