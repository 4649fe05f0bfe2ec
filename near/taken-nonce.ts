// An RPC's `InvalidNonce` does not show that a transaction was dropped: it may be the one that used the nonce.
import { hasRpcCode, RpcError } from './errors.js';
import type { NearRpc } from './rpc.js';

/** Behind one URL, the node that is asked may lag the one that refused. */
const MAX_HASH_LOOKUPS = 5;
const LOOKUP_PAUSE_MS = 500;

export function saysNonceIsTaken(error: unknown): boolean {
  return hasRpcCode(error, 'INVALID_TRANSACTION') && error.reasons.includes('InvalidNonce');
}

/** Whether the RPC admits to knowing a transaction. A false one can deny it, so `false` proves nothing. */
export async function isKnownTransaction(
  rpc: NearRpc,
  hash: string,
  senderId: string,
  lookups = MAX_HASH_LOOKUPS,
): Promise<boolean> {
  for (let lookup = 1; ; lookup++) {
    try {
      await rpc.transaction(hash, senderId, 'NONE');
      return true;
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
    }
    if (lookup >= lookups) return false;
    await new Promise((resolve) => setTimeout(resolve, LOOKUP_PAUSE_MS));
  }
}
