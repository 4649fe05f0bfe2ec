import { type BlockReference, LATEST, type NearRpc } from '../../../near/rpc.js';
import { RECOVERY_DOMAIN } from '../../../shared/contract/domains.js';
import type { ContractState } from '../../../shared/contract/state.js';
import { derivePublicKey } from '../../../shared/derivation.js';
import { decodePublicKey, encodePublicKey } from '../../../shared/keys.js';
import type { DelegateAction } from '../../../near/transaction.js';
import { recoveryTweak, type RecoveryUser } from '../../../shared/recovery.js';
import { HttpError } from './http-error.js';
import type { Grant } from './requests.js';

/** The user's recovery key, as NEAR writes it. It also stands for the user wherever one must be named. */
export function recoveryKeyOf({ domains }: Pick<ContractState, 'domains'>, user: RecoveryUser): string {
  const root = domains.find(({ id }) => id === RECOVERY_DOMAIN)?.public_key;
  if (!root)
    throw new HttpError(503, `The network has no key for recovery. Its members add domain ${RECOVERY_DOMAIN}.`);
  return encodePublicKey('Ed25519', derivePublicKey('Ed25519', decodePublicKey('Ed25519', root), recoveryTweak(user)));
}

export async function hasFullAccess(
  rpc: NearRpc,
  accountId: string,
  publicKey: string,
  at: BlockReference = LATEST,
): Promise<boolean> {
  return (await rpc.accessKey(accountId, publicKey, at))?.value.permission === 'FullAccess';
}

/** The last nonce that the recovery key used on the account. Refuses an account that the key does not control. */
export async function requireRecoveryKey(rpc: NearRpc, accountId: string, recoveryKey: string): Promise<number> {
  const key = await rpc.accessKey(accountId, recoveryKey);
  if (key?.value.permission === 'FullAccess') return key.value.nonce;
  throw new HttpError(403, `${accountId} does not exist, or gives no full access to your recovery key ${recoveryKey}.`);
}

/** The only thing that a recovery key ever signs: the account adds one full-access key to itself. */
export function addKeyDelegate(grant: Omit<Grant, 'version' | 'oidc_token'>, recoveryKey: string): DelegateAction {
  return {
    senderId: grant.near_account_id,
    receiverId: grant.near_account_id,
    actions: [{ kind: 'AddKey', publicKey: grant.public_key, permission: 'FullAccess' }],
    nonce: grant.nonce,
    maxBlockHeight: grant.max_block_height,
    publicKey: recoveryKey,
  };
}
