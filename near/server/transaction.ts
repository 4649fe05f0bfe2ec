import { createHash } from 'node:crypto';
import { base58 } from '@scure/base';
import { appendSignature, encodeTransaction, type Transaction } from '../transaction.js';
import type { TransactionSigner } from './signer.js';

export interface SignedTransaction {
  hash: string;
  bytes: Uint8Array;
}

export async function signTransaction(transaction: Transaction, signer: TransactionSigner): Promise<SignedTransaction> {
  const encoded = encodeTransaction(transaction, signer.publicKey);
  const hash = createHash('sha256').update(encoded).digest();
  return { hash: base58.encode(hash), bytes: appendSignature(encoded, await signer.sign(hash)) };
}
